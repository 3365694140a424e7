"""Filters about an assignment's phase."""

from django import template

from peergrade.courses.actions.release.releasing import why_not_releasable
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.release.parts import in_words, parts_shown

register = template.Library()

register.filter(phase_now)
register.filter(why_not_releasable)
register.filter(parts_shown)
register.filter("parts_in_words", in_words)
