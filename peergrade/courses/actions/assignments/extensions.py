"""One student's own deadlines. Nobody else's dates move."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation import pair_storage, sharing_out
from peergrade.courses.actions.assignments.phases import catch_up
from peergrade.courses.actions.assignments.rescheduling import recount_lateness
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.reviews.corrections import clean_reason
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment, Extension
from peergrade.courses.queries.allocation.pairs import peer_reviews
from peergrade.courses.queries.assignments.deadlines import deadlines_for, in_words


@transaction.atomic
def grant(
    assignment: Assignment,
    enrolment: Enrolment,
    actor: Enrolment | None,
    *,
    submit_due: datetime | None = None,
    review_due: datetime | None = None,
    reason: str = "",
) -> Extension:
    """Replaces any earlier extension. A date in the past is allowed, as it forgives lateness."""
    catch_up(assignment)
    _check(assignment, enrolment, submit_due, review_due)
    extension, _ = Extension.objects.update_or_create(
        assignment=assignment, enrolment=enrolment, defaults={"submit_due": submit_due, "review_due": review_due}
    )
    dates = " and ".join(
        f"{task} until {in_words(date, assignment.course)}"
        for task, date in (("hand in work", submit_due), ("review", review_due))
        if date
    )
    audit.record(
        assignment, actor, "extension", f"Let a student {dates}.", student=enrolment, reason=clean_reason(reason)
    )
    recount_lateness(assignment, assignment.submissions.filter(author=enrolment))
    if review_due and deadlines_for(assignment, enrolment).may_review:
        theirs = peer_reviews(assignment).filter(reviewer=enrolment)
        theirs.update(expires_at=None)
        if pair_storage.revive(theirs.filter(status=Assessment.Status.MISSED)):
            note_change(assignment)
        if work := assignment.submissions.filter(author=enrolment, held=None).first():
            sharing_out.take_in(work)
    if assignment.phase != Assignment.Phase.DRAFT:
        notices.tell(assignment, [enrolment.pk], "you have an extension", f"You may {dates}.")
    return extension


@transaction.atomic
def revoke(extension: Extension, actor: Enrolment | None) -> None:
    """The class's dates apply again. The sweep closes any review that is now out of time."""
    assignment, enrolment = extension.assignment, extension.enrolment
    catch_up(assignment)
    if Extension.objects.filter(pk=extension.pk).delete()[0]:
        audit.record(assignment, actor, "extension-removed", "Removed an extension.", student=enrolment)
        recount_lateness(assignment, assignment.submissions.filter(author=enrolment))
        if assignment.phase != Assignment.Phase.DRAFT:
            news = "Your extension has been removed, so the class's deadlines apply to you."
            notices.tell(assignment, [enrolment.pk], "your deadlines have changed", news)


def _check(
    assignment: Assignment, enrolment: Enrolment, submit_due: datetime | None, review_due: datetime | None
) -> None:
    if enrolment.course_id != assignment.course_id or enrolment.is_staff or enrolment.dropped:
        raise Refused("Only a current student of this course can have an extension.", "student")
    if assignment.imported:
        raise Refused("This assignment was run in another tool, so it has no deadlines here.")
    if not submit_due and not review_due:
        raise Refused("Give a new deadline for the work, for the reviews, or for both.")
    for field, date in (("submit_due", submit_due), ("review_due", review_due)):
        shared = getattr(assignment, field)
        if date and not 2000 <= date.year < 2200:
            raise Refused("Check the year.", field)
        if date and shared and date <= shared:
            raise Refused(f"This must be after the class's deadline, {in_words(shared, assignment.course)}.", field)
        if date and date > timezone.now() and assignment.phase == Assignment.Phase.RELEASED:
            raise Refused("Results have been released. Take the release back before giving more time.", field)
    reviews_end = review_due or assignment.review_due
    if submit_due and reviews_end and submit_due >= reviews_end:
        raise Refused("Their reviews must be due after their work, or they would have no time to review.", "review_due")
