"""What staff can do to one review: reopen it, leave it out, or count it again."""

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import pair_storage
from peergrade.courses.actions.allocation.sharing_out import GRACE
from peergrade.courses.actions.cleaning import clean_text
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.queries.allocation.pairs import peer_reviews
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from peergrade.courses.queries.submissions.authors import is_author

Status = Assessment.Status
LONGEST_REASON = 2000
USUAL_UNDONE_REASON = "Staff read it, and judged that it was not a real review of the work."


@transaction.atomic
def reopen(assessment: Assessment, actor: Enrolment | None, reason: str = "", *, knowingly: bool = False) -> None:
    """Hand a finished or missed review back to its reviewer, for at least GRACE. It stops counting meanwhile."""
    row = _locked(assessment)
    assignment, reviewer = assessment.assignment, assessment.reviewer
    if assignment.imported:
        raise Refused("This review was written in another tool, so it cannot be reopened here.")
    if reviewer is None or reviewer.dropped:
        raise Refused("Its reviewer has left the course.")
    _refuse_own_work(assessment)
    released = assignment.phase == Assignment.Phase.RELEASED
    if released and not knowingly:
        raise Refused(
            "Results have been released, so this reviewer may have seen what others said about the work. "
            "Confirm that you want to reopen it all the same.",
            "knowingly",
        )
    deadlines, grace_ends = deadlines_for(assignment, reviewer), timezone.now() + GRACE
    has_time = deadlines.may_review and (deadlines.review_due is None or deadlines.review_due >= grace_ends)
    if not pair_storage.revive(
        row.filter(status__in=(*Assessment.DONE, Status.MISSED)),
        by_hand=True,
        open_until=None if has_time else grace_ends,
        reopened_after_release=released,
    ):
        raise Refused("Only a finished or missed review can be reopened.")
    _log(assessment, actor, "review-reopened", f"Reopened a review{' after release' * released}.", reason)
    notices.tell_of_reopening(
        assessment, "The course staff have reopened one of your reviews. It counts once you submit it."
    )


@transaction.atomic
def exclude(
    assessment: Assessment,
    actor: Enrolment | None,
    reason: str = "",
    *,
    no_fault: bool = False,
    undone_reason: str = "",
) -> None:
    """Leave a finished review out of grades, feedback and payments. Unless it was `no_fault` of theirs, it counts as
    not done, and its reviewer sees `undone_reason` with their released mark. `reason` is for staff alone."""
    told = clean_text(undone_reason, "undone_reason", "The reason", LONGEST_REASON) or USUAL_UNDONE_REASON
    if not pair_storage.end(_locked(assessment).filter(status=Status.SUBMITTED), Status.EXCLUDED, ""):
        raise Refused("Only a finished review that counts can be left out.")
    _locked(assessment).update(undone_reason="" if no_fault else told)
    counts = "still counts as done" if no_fault else "counts as not done"
    summary = f"Left a review out of grades and payments. It {counts}."
    _log(assessment, actor, "review-excluded", summary, reason or ("" if no_fault else told))


@transaction.atomic
def include(assessment: Assessment, actor: Enrolment | None, reason: str = "") -> None:
    row = _locked(assessment).filter(status=Status.EXCLUDED)
    _refuse_own_work(assessment)
    if not assessment.assignment.imported and row.filter(submission__submitted_at__gt=F("submitted_at")).exists():
        raise Refused("The work has been replaced since this review of it. Reopen the review instead.")
    if not pair_storage.end(row, Status.SUBMITTED, ""):
        raise Refused("This review has not been left out.")
    _locked(assessment).update(undone_reason="")
    _log(assessment, actor, "review-included", "Counted a review again that had been left out.", reason)


def clean_reason(reason: str) -> str:
    return clean_text(reason, "reason", "The reason", LONGEST_REASON)


def _refuse_own_work(assessment: Assessment) -> None:
    if assessment.reviewer and is_author(assessment.reviewer, assessment.submission):
        raise Refused("Its reviewer now shares in this work, and nobody can review their own work.")


def _locked(assessment: Assessment) -> QuerySet[Assessment]:
    lock_assignment(assessment.assignment)
    return peer_reviews(assessment.assignment).filter(pk=assessment.pk)


def _log(assessment: Assessment, actor: Enrolment | None, action: str, summary: str, reason: str) -> None:
    assignment = assessment.assignment
    audit.record(assignment, actor, action, summary, student=assessment.reviewer, reason=clean_reason(reason))
    note_change(assignment)
    assessment.refresh_from_db()
