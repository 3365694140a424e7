from django.db.models import QuerySet

from peergrade.courses.models import Assignment, AuditEntry, Course, Enrolment


def entries_in(course: Course, assignment: Assignment | None, student: Enrolment | None) -> QuerySet[AuditEntry]:
    """The latest first. None means any."""
    entries = course.audit_entries.select_related("assignment", "actor", "student")
    entries = entries.filter(assignment=assignment) if assignment else entries
    return entries.filter(student=student) if student else entries
