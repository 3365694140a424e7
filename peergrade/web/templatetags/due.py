from collections.abc import Iterable
from typing import Any

from django import template

from peergrade.courses.models import Enrolment
from peergrade.courses.queries.assignments import due
from peergrade.courses.queries.assignments.deadlines import in_words

register = template.Library()

# The home page spans courses, so each date names its own course's time zone.
register.filter(in_words)


@register.inclusion_tag("parts/due_next.html")
def due_next(enrolments: Iterable[Enrolment]) -> dict[str, Any]:
    """Shows nothing to someone who is a student nowhere."""
    students = [one for one in enrolments if not one.is_staff]
    if not students:
        return {}
    return {"is_student": True, "tasks": due.due_next(students), "released": due.lately_released(students)}
