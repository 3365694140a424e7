"""The assignments and rubrics that imported reviews go into."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Exists, OuterRef
from django.utils.crypto import salted_hmac

from peergrade.courses import models
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.models import Answer, Assignment, Course
from peergrade.exchange.models import Change, Import
from peergrade.exchange.problems import FileError, Problem, quoted
from peergrade.exchange.reviews.result import Method
from peergrade.exchange.rubrics import Criterion, Level, Rubrics


@dataclass(frozen=True)
class Stored:
    """A criterion's row, and its levels' rows from the lowest up."""

    pk: int
    levels: list[models.Level]


def by_name(course: Course) -> dict[str, Assignment]:
    """A file names an assignment by the id that it was first imported under, or by its title."""
    found = course.assignments.select_related("rubric").prefetch_related("rubric__criteria__levels")
    return {each.title: each for each in reversed(found)} | {
        each.external_id: each for each in found if each.external_id
    }


def described(assignment: Assignment) -> list[Criterion]:
    return [
        Criterion(
            criterion.name,
            tuple(Level(level.name, level.points) for level in criterion.levels.all()),
            growing=assignment.rubric.inferred,
            weight=criterion.weight,
            paid=criterion.pk not in assignment.excluded_criteria,
            ordered=criterion.ordered,
            known_signs=assignment.known_signs.get(str(criterion.pk)),
        )
        for criterion in assignment.rubric.criteria.all()
        if not criterion.comment_only and criterion.levels.all()
    ]


def known_rubrics(course: Course) -> Rubrics:
    return {name: described(assignment) for name, assignment in by_name(course).items()}


def create(record: Import, name: str, criteria: list[Criterion], method: Method | None) -> Assignment:
    course, stamp = record.course, record.stamp
    inferred = all(criterion.growing for criterion in criteria)
    rubric = models.Rubric.objects.create(course=course, name=name, inferred=inferred, created_at=stamp)
    # From the name, so that undoing an import and repeating it cannot draw another.
    seed = int(salted_hmac("imported assignment", name).hexdigest()[:12], 16)
    assignment = Assignment(
        course=course,
        rubric=rubric,
        title=name,
        external_id=name,
        imported=True,
        phase=Assignment.Phase.CLOSED,
        created_at=stamp,
    )
    assignment.mechanism, assignment.seed = method or Method(seed=seed)
    for criterion, stored in zip(criteria, store_criteria(rubric, criteria).values(), strict=True):
        if not criterion.paid:
            assignment.excluded_criteria.append(stored.pk)
        if criterion.known_signs:
            assignment.known_signs[str(stored.pk)] = criterion.known_signs
    assignment.save()
    return assignment


def open_for_reviews(assignment: Assignment, change: Change) -> None:
    """An assignment that was set up but never opened becomes an imported one."""
    lock_assignment(assignment)
    if assignment.imported:
        return
    if assignment.phase != Assignment.Phase.DRAFT or assignment.submissions.filter(is_sample=False).exists():
        message = f"{quoted(assignment.title)} is reviewed on this site. Import the file under another name."
        raise FileError(Problem(message, choice="assignment"))
    assignment.imported, assignment.phase, change.was_draft = True, Assignment.Phase.CLOSED, True
    assignment.save(update_fields=["imported", "phase", "updated_at"])


def stored_criteria(rubric: models.Rubric) -> dict[str, Stored]:
    criteria = models.Criterion.objects.filter(rubric=rubric, comment_only=False).prefetch_related("levels")
    return {each.name: Stored(each.pk, list(each.levels.all())) for each in criteria if each.levels.all()}


def snapshot(stored: Iterable[Stored]) -> dict[str, list[list[object]]]:
    return {str(each.pk): [[level.pk, level.name, level.points] for level in each.levels] for each in stored}


def store_criteria(rubric: models.Rubric, criteria: list[Criterion]) -> dict[str, Stored]:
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
            stored[criterion.name] = Stored(row.pk, [])
        spare = list(stored[criterion.name].levels)
        named = {level.label for level in criterion.levels}
        levels = []
        for place, level in enumerate(criterion.levels):
            same = [each for each in spare if each.name == level.label[:255]]
            same += [each for each in spare if each.points == level.points and each.name not in named]
            if same:
                spare.remove(kept := same[0])
            else:
                kept = models.Level(
                    criterion_id=stored[criterion.name].pk, name=level.label[:255], description=level.description
                )
            if not kept.pk or (kept.position, kept.points) != (place, level.points):
                kept.position, kept.points = place, level.points
                kept.save()
            levels.append(kept)
        stored[criterion.name] = Stored(stored[criterion.name].pk, levels)
    return stored


def drop_unused_levels(rubric: models.Rubric) -> None:
    """A corrected 33 must not stay on as the top of an inferred scale."""
    levels = models.Level.objects.filter(criterion__rubric=rubric)
    levels.exclude(Exists(Answer.objects.filter(level=OuterRef("pk")))).delete()
    for criterion in stored_criteria(rubric).values():
        for position, level in enumerate(criterion.levels):
            if level.position != position:
                levels.filter(pk=level.pk).update(position=position)
