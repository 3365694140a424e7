"""What the rounds of one piece of work must agree on. `assignment_settings` applies these."""

from collections.abc import Collection

from django.utils import timezone

from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Part, Submission
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.assignments.naming import promises_relied_on
from peergrade.courses.queries.release.parts import parts_offered, parts_shown
from peergrade.courses.queries.rounds.chain import rounds_with

NAMING = ("authors_named", "reviewers_named")
# A revision resembles its draft, so a name shown in one round would be known in the others.
SHARED = ("team_set", *NAMING)


def fixed_settings(assignment: Assignment) -> dict[str, str]:
    if not assignment.pk:
        return {}
    rounds = rounds_with(assignment)
    fixed = promises_relied_on(rounds)
    if assignment.imported:
        fixed |= dict.fromkeys(NAMING, "These reviews were written elsewhere, so nobody agreed to be named here.")
    if len(rounds) > 1:
        fixed["live"] = "Live presentations cannot be revised, and this assignment has another round."
    if Part.GRADES in parts_shown(assignment):
        fixed["feedback_only"] = "Students can see their grades. Take those back first."
    if assignment.follows_id:
        fixed |= dict.fromkeys(SHARED, "Every round shares this. It is set in the first.")
        if phase_now(assignment) not in (Assignment.Phase.DRAFT, Assignment.Phase.SUBMITTING):
            fixed["round_reviewers"] = "Reviews have been shared out. To change this, go back to taking submissions."
    elif Submission.objects.filter(assignment__in=rounds[1:], is_sample=False).exists():
        fixed["team_set"] = "Work has been handed in for a later round, so this cannot change."
    return fixed


def check_settings(assignment: Assignment, changed: Collection[str]) -> None:
    if not set(assignment.release_parts) & set(parts_offered(assignment)):
        field = "feedback_only" if "feedback_only" in changed else "release_parts"
        raise Refused("With no grade, the release date would have nothing left to release.", field)


def pass_on(assignment: Assignment, changed: Collection[str]) -> None:
    """To its later rounds. The caller holds the course's lock."""
    if values := {name: getattr(assignment, name) for name in SHARED if name in changed}:
        later = [one.pk for one in rounds_with(assignment)[1:]]
        Assignment.objects.filter(pk__in=later).update(**values, updated_at=timezone.now())
