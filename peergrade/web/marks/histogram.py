"""A mark sheet's distribution, laid out for marks/histogram.html.

Across is in percent and up is in pixels, so the chart stretches to any width while its text stays readable.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import Any

from mechanisms.core.mark_rule import COMPLETION, LINEAR, MarkRule
from peergrade.courses.models import MarkSheet
from peergrade.web.templatetags.ui import payment

BASELINE, TALLEST, MARGIN, MOST_TICKS, MOST_RULES = 150, 126, 3, 6, 4


@dataclass(frozen=True)
class Axes:
    across: str
    # Singular and plural, as the `count_of` filter takes them.
    counted: str

    @property
    def up(self) -> str:
        return self.counted.partition(",")[2].capitalize()


AXES = {
    "payment": Axes("Payment: agreement beyond chance", "reviewer,reviewers"),
    "mark": Axes("Reviewing mark, out of 100", "reviewer,reviewers"),
    "grade": Axes("Grade, in percent", "piece of work,pieces of work"),
}


@dataclass(frozen=True)
class Bar:
    label: str
    count: int
    x: float
    width: float
    y: float
    height: float
    is_low: bool


@dataclass(frozen=True)
class Histogram:
    bars: list[Bar]
    ticks: list[tuple[float, str]]
    # Heights to rule across, with their counts.
    rules: list[tuple[float, int]]
    # Where lazy reviewing lands on average. None for grades.
    lazy_x: float | None
    axes: Axes


def histogram(sheet: MarkSheet | None, of: str) -> Histogram | None:
    """`of` is "payment" or "mark". None where there is nothing to draw."""
    if sheet is None or not any(sheet.histograms[of]["counts"]):
        return None
    return (
        _drawn(sheet.histograms[of], of, 0) if of == "payment" else mark_chart(sheet.histograms[of], sheet.rule, sheet)
    )


def mark_chart(counted: dict[str, Any], rule: MarkRule, sheet: MarkSheet) -> Histogram:
    """The marks that `rule` gives on this sheet."""
    lazy = 100.0 if rule.kind == COMPLETION else rule.base
    if rule.kind != LINEAR and sheet.mean_payment is not None:
        lazy = rule.effect(sheet.mean_payment, sheet.mean_error or 0).lazy
    return _drawn(counted, "mark", lazy)


def grade_chart(counted: dict[str, Any]) -> Histogram:
    return _drawn(counted, "grade", None)


def _drawn(counted: dict[str, Any], of: str, lazy: float | None) -> Histogram:
    edges, counts = counted["edges"], counted["counts"]

    def across(value: float) -> float:
        return float(round(MARGIN + (100 - 2 * MARGIN) * (value - edges[0]) / (edges[-1] - edges[0]), 2))

    def words(value: float) -> str:
        return payment(value, 2 if round(value, 2) == value else 3) if of == "payment" else f"{value:g}"

    bars = []
    for (low, high), count in zip(pairwise(edges), counts, strict=True):
        height = round(max(TALLEST * count / max(counts), 4 if count else 0), 1)
        width = round(across(high) - across(low), 2)
        is_low = lazy is not None and high <= lazy
        bars.append(Bar(f"{words(low)} to {words(high)}", count, across(low), width, BASELINE - height, height, is_low))
    step = ceil(len(edges) / MOST_TICKS)
    ticks = [(across(edge), words(edge)) for edge in edges[edges.index(0) % step :: step]]
    return Histogram(bars, ticks, _rules(max(counts)), None if lazy is None else across(lazy), AXES[of])


def _rules(tallest: int) -> list[tuple[float, int]]:
    steps = (digit * 10**power for power in range(len(str(tallest))) for digit in (1, 2, 5))
    step = next(one for one in steps if tallest // one <= MOST_RULES)
    return [(round(BASELINE - TALLEST * count / tallest, 1), count) for count in range(step, tallest + 1, step)]
