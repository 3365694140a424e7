"""Assignments whose reviews are written in another tool, and arrive by file or through the API."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.exchange.imported_rubrics import store_criteria
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment, Rubric
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.rounds.chain import rounds_with
from peergrade.courses.queries.rubrics.specs import CriterionSpec

Phase = Assignment.Phase


def create_imported(
    journal: Journal,
    name: str,
    criteria: Sequence[CriterionSpec],
    *,
    inferred: bool,
    unpaid: Collection[str],
    known_signs: Mapping[str, Any],
    **settings: Any,
) -> Assignment:
    """With a rubric of its own. `unpaid` and `known_signs` go by the criteria's names."""
    course, stamp = journal.course, journal.stamp
    rubric = Rubric.objects.create(course=course, name=name, inferred=inferred, created_at=stamp)
    stored = store_criteria(rubric, criteria)
    return Assignment.objects.create(
        course=course,
        rubric=rubric,
        title=name,
        external_id=name,
        imported=True,
        phase=Phase.CLOSED,
        created_at=stamp,
        excluded_criteria=[criterion.pk for key, criterion in stored.items() if key in unpaid],
        known_signs={str(stored[key].pk): signs for key, signs in known_signs.items()},
        **settings,
    )


@transaction.atomic
def mark_as_imported(assignment: Assignment, actor: Enrolment | None, journal: Journal | None = None) -> None:
    """From now on its reviews are written elsewhere."""
    lock_assignment(assignment)
    if phase_now(assignment) != Phase.DRAFT:
        raise Refused("Only a draft can be made to take reviews from elsewhere, and it cannot be undone.", "imported")
    if assignment.live:
        raise Refused("Live presentations are rated on this site.", "imported")
    if assignment.authors_named or assignment.reviewers_named:
        raise Refused("This assignment shows names, which reviewers elsewhere did not agree to.", "imported")
    if len(rounds_with(assignment)) > 1:
        raise Refused("A draft and its revision are handed in here, so cannot take reviews from elsewhere.", "imported")
    row = Assignment.objects.filter(pk=assignment.pk)
    with journal.watching(row, "imported", "phase") if journal else nullcontext():
        assignment.imported, assignment.phase = True, Phase.CLOSED
        assignment.save(update_fields=["imported", "phase", "updated_at"])
    audit.record(assignment, actor, "phase", "Set the assignment to take reviews written in another tool.")
