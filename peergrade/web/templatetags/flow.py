"""Parts about phases and allocation that other pages include."""

from typing import Any

from django import template

from peergrade.courses.actions.release import why_not_releasable
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.deadlines import deadlines_for, phase_now
from peergrade.courses.queries.progress import standing_of

register = template.Library()

register.filter(phase_now)
register.filter(why_not_releasable)


@register.inclusion_tag("flow/standing.html")
def review_standing(assignment: Assignment, student: Enrolment) -> dict[str, Any]:
    """Tells a student what reviewing is asked of them, and why their own work may be waiting."""
    if assignment.imported or student.is_staff:
        return {}
    return {
        "assignment": assignment,
        "deadlines": deadlines_for(assignment, student),
        "standing": standing_of(assignment, student),
    }
