from django.db.models import QuerySet

from peergrade.courses.models import Assignment, AuditEntry


def option_changes(assignment: Assignment) -> QuerySet[AuditEntry]:
    """Who changed how it is scored, the latest first."""
    return AuditEntry.objects.filter(assignment=assignment, action="scoring-options").select_related("actor")
