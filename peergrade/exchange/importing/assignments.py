"""The assignments and rubrics that imported reviews go into."""

from collections import Counter
from collections.abc import Collection

from django.utils.crypto import salted_hmac

from peergrade.courses.actions.exchange.imported_assignments import create_imported, mark_as_imported
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course
from peergrade.courses.queries.rubrics.specs import CriterionSpec, LevelSpec
from peergrade.exchange.models import Import
from peergrade.exchange.problems import FileError, Problem, quoted
from peergrade.exchange.reviews.result import Method
from peergrade.exchange.rubrics import Criterion, Level, Rubrics


def by_name(course: Course) -> dict[str, Assignment]:
    """A file names an assignment by the id that it was first imported under, or by its title."""
    found = course.assignments.select_related("rubric").prefetch_related("rubric__criteria__levels")
    return {each.title: each for each in reversed(found)} | {
        each.external_id: each for each in found if each.external_id
    }


def refuse_shared_titles(course: Course, names: Collection[str]) -> None:
    rows = list(course.assignments.values_list("title", "external_id"))
    uses, ids = Counter(title for title, _ in rows), {key for _, key in rows}
    for name in names:
        if uses[name] > 1 and name not in ids:
            message = f"The course has {uses[name]} assignments called {quoted(name)}. Rename all but the one you mean."
            raise FileError(Problem(message, choice="assignment"))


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
    # From the name, so that undoing an import and repeating it cannot draw another.
    seed = int(salted_hmac("imported assignment", name).hexdigest()[:12], 16)
    return create_imported(
        record.journal,
        name,
        specs_of(criteria),
        inferred=all(criterion.growing for criterion in criteria),
        unpaid=[criterion.name for criterion in criteria if not criterion.paid],
        known_signs={criterion.name: criterion.known_signs for criterion in criteria if criterion.known_signs},
        **(method or Method(seed=seed))._asdict(),
    )


def open_for_reviews(assignment: Assignment, record: Import) -> None:
    """An assignment that was set up but never opened becomes an imported one."""
    lock_assignment(assignment)
    if assignment.imported:
        return
    try:
        mark_as_imported(assignment, record.actor, record.journal)
    except Refused as refusal:
        message = f"{quoted(assignment.title)} is reviewed on this site. Import the file under another name."
        raise FileError(Problem(message, choice="assignment")) from refusal


def specs_of(criteria: list[Criterion]) -> list[CriterionSpec]:
    return [
        CriterionSpec(
            each.name,
            tuple(LevelSpec(level.label, level.points, level.description) for level in each.levels),
            each.description,
            each.weight,
            ordered=each.ordered,
        )
        for each in criteria
    ]
