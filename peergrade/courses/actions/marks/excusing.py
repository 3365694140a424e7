"""Letting a student off an assignment, so that the reviews they did not do cost them nothing."""

from django.db import transaction

from peergrade.courses.actions import audit, notices
from peergrade.courses.actions.allocation.covering import cover_for_excused
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.reviews.corrections import clean_reason
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment, Excusal


@transaction.atomic
def excuse(assignment: Assignment, student: Enrolment, actor: Enrolment | None, reason: str = "") -> None:
    """Excusing twice adds nothing. `reason` is for the log. A released mark changes at the next release."""
    if student.course_id != assignment.course_id or student.is_staff:
        raise Refused("Only a student of this course can be excused.", "student")
    reason = clean_reason(reason)
    lock_assignment(assignment)
    if Excusal.objects.get_or_create(assignment=assignment, enrolment=student)[1]:
        audit.record(assignment, actor, "excused", "Excused a student.", student=student, reason=reason)
        if added := cover_for_excused(assignment):
            notices.tell_of_new_review(assignment, {reviewer for reviewer, _ in added})
            note_change(assignment)
        request_refresh(assignment.course, assignment)


@transaction.atomic
def withdraw_excusal(assignment: Assignment, student: Enrolment, actor: Enrolment | None, reason: str = "") -> None:
    reason = clean_reason(reason)
    lock_assignment(assignment)
    if assignment.excusals.filter(enrolment=student).delete()[0]:
        summary = "Stopped excusing a student."
        audit.record(assignment, actor, "excusal-withdrawn", summary, student=student, reason=reason)
        request_refresh(assignment.course, assignment)
