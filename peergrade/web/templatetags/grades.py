"""Filters for grades, their margins and their correction."""

from django import template

from mechanisms.core.calibration import Line
from peergrade.courses.models import GradeRow
from peergrade.courses.queries.grades.verdict import Verdict
from peergrade.web.templatetags.ui import count_of, grade, payment

register = template.Library()

TONES = {"staff": "success", "close": "success", "usable": "", "none": "", "poor": "error"}
NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@register.filter
def points(value: float) -> str:
    return count_of(round(value), "point")


@register.filter
def spelled(number: int) -> str:
    return NUMBERS[number] if number < len(NUMBERS) else f"{number:,}"


@register.filter
def formula(line: Line, of: str) -> str:
    return f"{line.slope:.3f} × {of} {'−' if line.intercept < 0 else '+'} {abs(line.intercept):.2f}"


@register.filter
def shifts(line: Line) -> str:
    return f"{payment(line.least_shift, 1)} to {payment(line.most_shift, 1)}"


@register.filter
def shown_step(row: GradeRow) -> str:
    """The correction as the gap between the two figures as they are printed, so that a student's own sum agrees."""
    after, before = (float(grade(value or 0.0)) for value in (row.corrected_grade, row.peer_grade))
    return payment(after - before, 1)


@register.filter
def tone(verdict: Verdict) -> str:
    """The class of the notice that holds it."""
    return TONES.get(verdict.kind, "warning")
