"""Hiding other sections' students where a row that may be seen points at one, as a review does at its reviewer."""

from collections.abc import Iterable, Iterator

from django.db.models import ForeignKey, Model, QuerySet

from peergrade.courses.models import Enrolment, Section
from peergrade.courses.queries.sections.narrowing import within_sections

STAND_IN = "A student in another section"


def conceal_others(rows: Iterable[Model], sections: QuerySet[Section]) -> None:
    """Put a nameless stand-in for each such student, in these rows and all that was loaded with them."""
    loaded = list(with_relations(rows, set()))
    links = [
        (row, field, getattr(row, field.attname))
        for row in loaded
        for field in row._meta.fields
        if isinstance(field, ForeignKey) and field.related_model is Enrolment and vars(row).get(field.attname)
    ]
    listed = [people for row in loaded for people in _lists(row) if people and isinstance(people[0], Enrolment)]
    named = {pk for _, _, pk in links} | {person.pk for people in listed for person in people}
    hidden = named - set(within_sections(Enrolment.objects.filter(pk__in=named), sections).values_list("pk", flat=True))
    for row, field, pk in links:
        if pk in hidden:
            field.set_cached_value(row, _stand_in(pk))
    for people in listed:
        people[:] = [_stand_in(person.pk) if person.pk in hidden else person for person in people]


def _stand_in(pk: int) -> Enrolment:
    """It has no course, so it cannot be saved over the real one."""
    return Enrolment(pk=pk, name=STAND_IN)


def _lists(row: Model) -> list[list[Model]]:
    return [rows._result_cache or [] for rows in getattr(row, "_prefetched_objects_cache", {}).values()]


def with_relations(rows: Iterable[Model | None], seen: set[int]) -> Iterator[Model]:
    """The rows, and all that was loaded with them."""
    for row in rows:
        if isinstance(row, Model) and id(row) not in seen:
            seen.add(id(row))
            yield row
            for related in (row._state.fields_cache.values(), *_lists(row)):
                yield from with_relations(related, seen)
