"""What another rule would do to a sheet's marks. Nothing is stored, and overrides are left aside."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Bools, Floats
from mechanisms.core.mark_rule import LINEAR, MarkRule
from mechanisms.core.rubric import ratio
from peergrade.courses.models import Enrolment, MarkSheet
from peergrade.courses.queries.diagnostics.trials import Move
from peergrade.courses.queries.marks.mark_rule import mark_histogram

LOW_MARK = 60
MOVERS_SHOWN = 3


@dataclass(frozen=True)
class Spread:
    """`low` and `full` count only students who did every review."""

    mean: float
    low: int
    full: int


@dataclass(frozen=True)
class Preview:
    now: Spread
    then: Spread
    histogram: dict[str, Any]
    # The largest rises, then the largest falls.
    movers: list[Move]


def preview(sheet: MarkSheet, rule: MarkRule) -> Preview | None:
    """None where there is no mark to compare."""
    names = ("enrolment", "reviews_done", "reviews_due", "payment", "counted_payment", "class_payment", "error")
    rows = sheet.marks.exclude(reviews_due=0)
    who, done, due, payment, counted, usual, error, now = read_numbers(rows, *names, "earned_mark")
    # Sheets from before the steady mark have no class payment on their rows.
    usual = np.where(np.isnan(usual), np.nan if sheet.mean_payment is None else sheet.mean_payment, usual)
    then = rule.marks(counted if rule.kind == LINEAR else payment, usual, error, ratio(done, due))
    known = np.flatnonzero(~np.isnan(now + then))
    if not len(known):
        return None
    change, did_all = then - now, (done == due)[known]
    order = known[np.argsort(-change[known], kind="stable")]
    moved = [*order[change[order] >= 0.5][:MOVERS_SHOWN], *order[change[order] <= -0.5][-MOVERS_SHOWN:]]
    people = Enrolment.objects.in_bulk(who[moved].astype(int).tolist())
    return Preview(
        now=_spread(now[known], did_all),
        then=_spread(then[known], did_all),
        histogram=mark_histogram(then),
        movers=[Move(people[int(who[row])], now[row], then[row]) for row in moved],
    )


def _spread(marks: Floats, did_all: Bools) -> Spread:
    rounded = marks[did_all].round()
    return Spread(float(marks.mean()), int((rounded < LOW_MARK).sum()), int((rounded == 100).sum()))
