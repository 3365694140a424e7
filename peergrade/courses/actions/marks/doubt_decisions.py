"""Staff's decision on a case of doubtful reviewing. Either decision can replace the other."""

from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Doubt, Enrolment
from peergrade.courses.queries.allocation.pairs import THROWN_OUT
from peergrade.courses.queries.marks.doubts import reviews_in_doubt, suggested_reason


@transaction.atomic
def accept(doubt: Doubt, actor: Enrolment | None) -> None:
    """It undoes `count_as_not_done`. A review that staff left out for another reason stays out."""
    was = _decide(doubt, Doubt.Status.ACCEPTED)
    for review in reviews_in_doubt(doubt).filter(THROWN_OUT, pk__in=doubt.left_out):
        corrections.include(review, actor)
    doubt.left_out = []
    doubt.save(update_fields=["left_out"])
    if was != Doubt.Status.ACCEPTED:
        summary = "Looked at a student's doubtful reviews, and accepted them."
        audit.record(doubt.assignment, actor, "doubt-accepted", summary, student=doubt.student)


@transaction.atomic
def count_as_not_done(doubt: Doubt, actor: Enrolment | None, reason: str = "") -> None:
    """Leave the reviews out of grades and payments. The student sees `reason` with their released mark."""
    _decide(doubt, Doubt.Status.NOT_DONE)
    for review in reviews_in_doubt(doubt).filter(status=Assessment.Status.SUBMITTED):
        corrections.exclude(review, actor, undone_reason=reason.strip() or suggested_reason(doubt))
        doubt.left_out.append(review.pk)
    doubt.save(update_fields=["left_out"])


def _decide(doubt: Doubt, status: str) -> str:
    """Returns the status that it had."""
    lock_assignment(doubt.assignment)
    stored = Doubt.objects.filter(pk=doubt.pk)
    found = stored.first()
    if found is None:
        raise Refused("These reviews have changed, and are no longer in doubt.")
    stored.update(status=status)
    doubt.status, doubt.left_out = status, found.left_out
    return found.status
