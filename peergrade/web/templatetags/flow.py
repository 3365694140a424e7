"""Filters about an assignment's phase."""

from django import template

from peergrade.courses.actions.release import why_not_releasable
from peergrade.courses.queries.deadlines import phase_now

register = template.Library()

register.filter(phase_now)
register.filter(why_not_releasable)
