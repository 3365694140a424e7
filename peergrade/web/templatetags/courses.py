from django import template

from peergrade.courses.models import Enrolment
from peergrade.courses.queries.courses.first_steps import FirstSteps, first_steps

register = template.Library()


@register.filter
def first_steps_for(me: Enrolment) -> FirstSteps | None:
    return first_steps(me.course) if me.is_instructor else None
