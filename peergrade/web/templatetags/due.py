from typing import Any

from django import template

from peergrade.courses.access import STUDENTS, Visitor, enrolments_of
from peergrade.courses.models import Course
from peergrade.courses.queries.assignments import due
from peergrade.courses.queries.assignments.deadlines import in_words

register = template.Library()

# The home page spans courses, so each date names its own course's time zone.
register.filter(in_words)


@register.simple_tag
def tasks_in(course: Course, user: Visitor) -> list[due.Task]:
    return [task for task in due.due_next(user) if task.assignment.course_id == course.pk]


@register.inclusion_tag("parts/due_next.html")
def due_next(user: Visitor) -> dict[str, Any]:
    """Shows nothing to someone who is a student nowhere."""
    if not enrolments_of(user, STUDENTS).exists():
        return {}
    return {"is_student": True, "tasks": due.due_next(user), "released": due.lately_released(user)}
