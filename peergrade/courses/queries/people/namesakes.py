"""Which people share a name, so that what staff read can tell them apart."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import is_dataclass
from functools import cache

from django.core.paginator import Page
from django.db.models import Count, Model, QuerySet

from peergrade.courses.access import visible
from peergrade.courses.models import Enrolment
from peergrade.courses.names import telling_apart
from peergrade.courses.queries.sections.concealing import with_relations

# A page's rows may lie in a list, in a record, in another list.
DEEPEST = 4
MOST_ASKED_ABOUT = 500


def shared_names(people: QuerySet[Enrolment]) -> set[str]:
    """The sort names that two or more of them have."""
    return set(people.order_by().values_list("sort_name", flat=True).alias(n=Count("*")).filter(n__gt=1))


def names_for_staff(me: Enrolment, shown: Iterable[object]) -> AbstractContextManager[None]:
    """In this block, a person prints with their id if `me` can see two with the name.

    Those who were loaded with what is `shown` are looked up together. Anyone else takes a pass over the whole class.
    """

    @cache
    def likely() -> set[str]:
        people = (row for row in with_relations(_rows_in(shown, DEEPEST), set()) if isinstance(row, Enrolment))
        names = {person.sort_name for person in people if "sort_name" in vars(person)}
        return names if len(names) <= MOST_ASKED_ABOUT else set()

    @cache
    def shared(is_likely: bool) -> set[str]:
        people = visible(me, me.course.enrolments.all())
        return shared_names(people.filter(sort_name__in=likely()) if is_likely else people)

    return telling_apart(lambda name: name in shared(name in likely()))


def name_for_staff(me: Enrolment, subject: object) -> str:
    """A person, or their work, as a page for staff would print it: with an id, if two have the name."""
    with names_for_staff(me, [subject]):
        return str(subject)


def _rows_in(values: Iterable[object], depth: int) -> Iterator[Model]:
    for value in values if depth else ():
        if isinstance(value, Model):
            yield value
        elif isinstance(value, Page):
            yield from _rows_in([value.object_list], depth)
        elif isinstance(value, QuerySet):
            yield from _rows_in(value._result_cache or (), depth - 1)
        elif isinstance(value, list | tuple):
            yield from _rows_in(value, depth - 1)
        elif is_dataclass(value):
            yield from _rows_in(getattr(value, "__dict__", {}).values(), depth - 1)
