from peergrade.courses.models import Assignment, AuditEntry, Course, Enrolment


def record(
    where: Course | Assignment,
    actor: Enrolment | None,
    action: str,
    summary: str,
    *,
    student: Enrolment | None = None,
    reason: str = "",
) -> None:
    """Log a change, in the transaction that makes it. `summary` is a plain sentence that names nobody."""
    assignment = where if isinstance(where, Assignment) else None
    AuditEntry.objects.create(
        course_id=assignment.course_id if assignment else where.pk,
        assignment=assignment,
        actor=actor,
        student=student,
        action=action,
        summary=summary,
        reason=reason,
    )
