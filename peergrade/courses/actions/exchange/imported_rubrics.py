"""Rubrics that are inferred from imported scores, and so grow with later files."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.db.models import Exists, OuterRef, QuerySet

from mechanisms.bulk import batches
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.exchange.removal import remove_unused
from peergrade.courses.models import Answer, Assignment, Criterion, Level, Rubric
from peergrade.courses.queries.marks.sheets import provisional_sheets
from peergrade.courses.queries.rubrics.specs import CriterionSpec
from peergrade.courses.queries.rubrics.stored import StoredCriterion, stored_criteria


@contextmanager
def growing(assignment: Assignment, criteria: Sequence[CriterionSpec], journal: Journal) -> Iterator[None]:
    """Give its inferred rubric the criteria and levels that the reviews stored in the block will need."""
    rubric = assignment.rubric
    if not rubric.inferred or assignment.created_at == journal.stamp:
        yield
        return
    levels = Level.objects.filter(criterion__rubric=rubric)
    before = _scales(levels)
    with journal.watching(rubric.criteria.all()), journal.watching(levels):
        store_criteria(rubric, criteria)
        yield
    if _scales(levels) != before:
        # They number the levels as they were.
        provisional_sheets(journal.course).filter(assignment=assignment).delete()


def store_criteria(rubric: Rubric, criteria: Sequence[CriterionSpec]) -> dict[str, StoredCriterion]:
    """Add the criteria and levels that the rubric lacks. Levels that it has keep their rows."""
    stored = stored_criteria(rubric)
    for position, criterion in enumerate(criteria):
        if criterion.name not in stored:
            row = rubric.criteria.create(
                position=position,
                name=criterion.name,
                description=criterion.description,
                weight=criterion.weight,
                ordered=criterion.ordered,
            )
            stored[criterion.name] = StoredCriterion(row.pk, [])
        spare = list(stored[criterion.name].levels)
        named = {level.name for level in criterion.levels}
        levels = []
        for place, level in enumerate(criterion.levels):
            same = [each for each in spare if each.name == level.name[:255]]
            same += [each for each in spare if each.points == level.points and each.name not in named]
            if same:
                spare.remove(kept := same[0])
            else:
                kept = Level(
                    criterion_id=stored[criterion.name].pk, name=level.name[:255], description=level.description
                )
            if not kept.pk or (kept.position, kept.points) != (place, level.points):
                kept.position, kept.points = place, level.points
                kept.save()
            levels.append(kept)
        stored[criterion.name] = StoredCriterion(stored[criterion.name].pk, levels)
    return stored


def drop_unused_levels(assignment: Assignment) -> None:
    """A corrected 33 must not stay on as the top of an inferred scale. Call while it is `growing`."""
    if assignment.rubric.inferred:
        levels = Level.objects.filter(criterion__rubric=assignment.rubric)
        levels.exclude(Exists(Answer.objects.filter(level=OuterRef("pk")))).delete()
        _renumber(levels.order_by("criterion", "position", "pk"))


def put_back(journal: Journal) -> bool:
    """Before the reviews go back, as they may need a level that the import dropped. Says if any level moved."""
    levels = Level.objects.filter(criterion__rubric__course=journal.course)
    before = _scales(levels)
    journal.put_back(levels)
    return _scales(levels) != before or bool(journal.added(levels))


def remove_added(journal: Journal) -> None:
    """After the reviews have gone back. A level that a later review or grade has chosen stays."""
    levels = Level.objects.filter(criterion__rubric__course=journal.course)
    criteria = Criterion.objects.filter(rubric__course=journal.course)
    for rows in (levels, criteria):
        for batch in batches(journal.added(rows)):
            remove_unused(rows.model.objects.filter(pk__in=batch))
    for batch in batches(journal.added(levels)):
        grown = levels.filter(pk__in=batch).values("criterion")
        _renumber(levels.filter(criterion__in=grown).order_by("criterion", "points", "-pk"))


def _scales(levels: QuerySet[Level]) -> set[tuple[int, int, float]]:
    return set(levels.values_list("pk", "position", "points"))


def _renumber(levels: QuerySet[Level]) -> None:
    places: dict[int, int] = {}
    for pk, criterion, position in list(levels.values_list("pk", "criterion", "position")):
        places[criterion] = places.get(criterion, -1) + 1
        if position != places[criterion]:
            Level.objects.filter(pk=pk).update(position=places[criterion])
