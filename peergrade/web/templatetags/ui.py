"""Filters and tags that every template has."""

from datetime import datetime
from typing import Any

from django import template
from django.template.defaultfilters import floatformat
from django.utils import timezone
from django.utils.dateformat import format as format_date

register = template.Library()

NOT_SCORED = "not scored"


@register.filter
def payment(value: float | None, digits: int = 3) -> str:
    """Signed, with a true minus sign."""
    if value is None:
        return NOT_SCORED
    return f"{value:+.{digits}f}".replace("-", "−") if round(value, digits) else f"{0:.{digits}f}"


@register.filter
def mark(value: float | None, missing: str = NOT_SCORED) -> str:
    return f"{value:.0f}" if isinstance(value, int | float) else missing


@register.filter
def grade(value: float | None, missing: str = NOT_SCORED) -> str:
    """To one decimal place if it needs it. Half points are common, and can decide a letter grade."""
    return floatformat(round(value, 6), -1) if isinstance(value, int | float) else missing


@register.filter
def result_as(value: float | None, kind: str) -> str:
    """`kind` is "grade" or "mark"."""
    return grade(value) if kind == "grade" else mark(value)


@register.filter
def percent(share: float | None) -> str:
    return "unknown" if share is None else f"{share:.0%}"


@register.filter
def when(moment: datetime | None) -> str:
    """In the course's time zone, which it names."""
    return format_date(timezone.localtime(moment), "D j M Y, H:i T") if moment else ""


@register.filter
def count_of(number: int, noun: str) -> str:
    """3|count_of:"review" is "3 reviews". Give an irregular noun as "criterion,criteria"."""
    singular, _, plural = noun.partition(",")
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


@register.inclusion_tag("parts/sort_heading.html", takes_context=True)
def sort_heading(context: template.Context, key: str, label: str, css: str = "") -> dict[str, Any]:
    """A column heading that sorts by `key`. The view supplies `sort`, from tables.ordered."""
    direction = {key: "ascending", f"-{key}": "descending"}.get(context["sort"])
    query = context["request"].GET.copy()
    query["sort"] = f"-{key}" if direction == "ascending" else key
    query.pop("page", None)
    return {"label": label, "css": css, "direction": direction, "query": query.urlencode()}


@register.filter
def one_in(share: float) -> str:
    """0.25 is "about 1 time in 4". Between 1 in 3 and 1 in 2 that form is too coarse."""
    if share > 0.36:
        return f"about {round(share * 10)} times in 10"
    return f"about 1 time in {round(1 / share)}" if share >= 0.01 else "less than 1 time in 100"
