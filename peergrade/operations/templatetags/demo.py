from collections.abc import Iterable

from django import template

from peergrade.courses.models import Enrolment
from peergrade.operations.demo.cast import COURSE_ID
from peergrade.operations.demo.guide import marks_by_habit, sights

register = template.Library()
register.filter(marks_by_habit)
register.filter(sights)


@register.filter
def in_the_demo(enrolments: Iterable[Enrolment]) -> Enrolment | None:
    return next((one for one in enrolments if one.course.external_id == COURSE_ID), None)
