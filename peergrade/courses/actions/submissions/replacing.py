"""A grade never outlives the work that it graded."""

from peergrade.accounts.emails import send_emails, site_link
from peergrade.courses.actions import audit
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.models import Assessment, Enrolment, Override, Submission

Kind = Assessment.Kind


def void_grades(work: Submission, author: Enrolment) -> None:
    """Call when work is replaced. Its staff grade, self-assessment and any override go, and staff are told."""
    assignment = work.assignment
    graders = list(work.assessments.filter(kind=Kind.STAFF).values_list("reviewer", flat=True))
    work.assessments.filter(kind__in=(Kind.STAFF, Kind.SELF)).delete()
    gone = ["the staff grade"] if graders else []
    for override in assignment.overrides.filter(enrolment__authorships__submission=work, kind=Override.Kind.GRADE):
        gone.append(f"the override of {override.value:g}")
        override.delete()
    if not gone:
        return
    summary = f"Removed {' and '.join(gone)}, as the work was replaced."
    audit.record(assignment, None, "grade-voided", summary, student=author)
    request_refresh(assignment.course, assignment)
    staff = assignment.course.enrolments.filter(dropped=False).exclude(role=Enrolment.Role.STUDENT)
    told = [person for person in staff if person.pk in graders] or [person for person in staff if person.is_instructor]
    body = (
        f"A student in {assignment.course} has replaced work for “{assignment}” that staff had graded, so "
        f"{' and '.join(gone)} no longer applies.\n\nThe new work is at {site_link('submission', work.pk)}\n"
    )
    send_emails((person.email, f"{assignment}: graded work was replaced", body) for person in told)
