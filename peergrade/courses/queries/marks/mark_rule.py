"""Working out reviewing marks from stored payments, for one assignment or several."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mechanisms.core import marks
from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.mark_rule import LINEAR, MarkRule
from mechanisms.core.rubric import Earnings, combine, ratio
from mechanisms.core.steady import by_pool, class_payments
from peergrade.courses.queries.marks.effort import Effort

HISTOGRAM_BARS = 20


@dataclass(frozen=True)
class Marks:
    """`columns` are named as the fields of MarkRow, and `summary` as those of MarkSheet."""

    columns: dict[str, Floats | Ints]
    summary: dict[str, Any]


def compute_marks(parts: Sequence[tuple[Earnings, Effort]], rule: MarkRule) -> Marks:
    """A row for everyone who had a review due in any of the parts."""
    people = np.unique(np.concatenate([np.empty(0, np.int64), *(effort.reviewer for _, effort in parts)]))
    due, done = np.zeros((2, len(people)), np.int64)
    for _, effort in parts:
        rows = np.searchsorted(people, effort.reviewer)
        due[rows] += effort.due
        done[rows] += effort.done

    earned = combine([earnings for earnings, _ in parts])
    # Each assignment fills its own gaps first, since rubrics differ in what they pay.
    filled = combine([marks.with_unscored_at_class_mean(earnings) for earnings, _ in parts])
    filled = marks.with_unscored_at_class_mean(filled)
    mean = marks.class_mean(earned)
    counted = _for(people, filled.reviewer, filled.payment)
    counted[np.isnan(counted) & (done > 0)] = mean
    pools = by_pool([earnings for earnings, _ in parts])
    usual = np.nan_to_num(_for(people, earned.reviewer, class_payments(pools)), nan=mean)
    payment, error = (_for(people, earned.reviewer, values) for values in (earned.payment, earned.error))

    used, unsure = (counted, _for(people, filled.reviewer, filled.error)) if rule.kind == LINEAR else (payment, error)
    share = ratio(done.astype(np.float64), due.astype(np.float64))
    mark = rule.marks(used, usual, error, share)
    low, high = (rule.marks(used + side * marks.INTERVAL_WIDTH * unsure, usual, error, share) for side in (-1, 1))
    columns: dict[str, Floats | Ints] = {
        "enrolment": people,
        "reviews_due": due,
        "reviews_done": done,
        "payment": payment,
        "error": error,
        "class_payment": usual,
        "counted_payment": counted,
        "earned_mark": mark,
        "mark_low": low,
        "mark_high": high,
        "mark": mark,
    }
    trust = marks.trust(earned)
    summary = {
        "reviewers": len(people),
        "mean_payment": None if np.isnan(mean) else mean,
        "mean_error": trust and trust.mean_error,
        "mean_mark": None if np.isnan(mark).all() else float(np.nanmean(mark)),
        "reliability": trust and trust.reliability,
        "honest_below_lazy": trust and trust.honest_below_lazy,
        "histograms": {
            "payment": _histogram(payment, _round_edges(payment)),
            "mark": mark_histogram(mark),
        },
    }
    return Marks(columns, summary)


def mark_histogram(values: Floats) -> dict[str, list[float]]:
    return _histogram(values, np.linspace(0, 100, HISTOGRAM_BARS + 1))


def _for(people: Ints, reviewers: Ints, values: Floats) -> Floats:
    found = np.full(len(people), np.nan)
    _, here, there = np.intersect1d(people, reviewers, assume_unique=True, return_indices=True)
    found[here] = values[there]
    return found


def _round_edges(payments: Floats) -> Floats:
    """Bars of a round width, with an edge at zero, which is what lazy reviewing earns."""
    low, high = np.nanmin(payments, initial=-0.01), np.nanmax(payments, initial=0.01)
    width = next((w for w in (0.005, 0.01, 0.02, 0.025, 0.05, 0.1) if high - low <= w * HISTOGRAM_BARS), 0.2)
    edges: Floats = np.arange(np.floor(low / width), np.floor(high / width) + 2) * width
    return edges.round(3)


def _histogram(values: Floats, edges: Floats) -> dict[str, list[float]]:
    return {"edges": edges.tolist(), "counts": np.histogram(values[~np.isnan(values)], edges)[0].tolist()}
