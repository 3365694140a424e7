"""The steady reviewing mark, which leans on a payment only as far as the evidence goes.

    level = base + (typical − base) × clip(class payment / CLEAR_PAYMENT, 0, 1)
    slope = min(luck / standard error, (typical − base) / max(class payment, CLEAR_PAYMENT))
    mark  = share of reviews done × clip(level + slope × (own payment − class payment), 0, 100)

With the defaults, a class payment of 0.08 and a standard error of 0.06, the level is 88 and the slope is 100. A payment
of 0.11 is then a mark of 91, and a payment of 0 a mark of 80.

The class payment includes the reviewer's own. Left out, it would give the best reviewer of a small class the lowest
level, and could put them below a classmate who was paid less.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints, frozen
from mechanisms.core.marks import DEFAULT_BASE, class_mean
from mechanisms.core.reports import integers
from mechanisms.core.rubric import Earnings, RubricScores, Table, combine, earnings

DEFAULT_LUCK = 6.0
LEAST_LUCK, MOST_LUCK = 1.0, 12.0
# A class whose mean payment reaches this has clearly read the work.
CLEAR_PAYMENT = 0.03
# The typical mark is this far from the base to 100, which leaves room above it for luck.
TYPICAL_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class SteadyMarks:
    """A row per reviewer, in order of id. The mark is that of someone who did every review; NaN if nothing is known."""

    reviewer: Ints
    mark: Floats
    payment: Floats
    class_payment: Floats
    level: Floats
    slope: Floats


def typical_mark(base: float) -> float:
    return base + TYPICAL_SHARE * (100 - base)


def level_and_slope(class_payment: Floats, error: Floats, *, base: float, luck: float) -> tuple[Floats, Floats]:
    """The mark for the class payment, and the marks per unit of payment. An unknown error gives a slope of 0."""
    rise = typical_mark(base) - base
    steepest = rise / np.maximum(class_payment, CLEAR_PAYMENT)
    slope = np.nan_to_num(np.minimum(luck / np.maximum(error, 1e-12), steepest))
    return base + rise * np.clip(class_payment / CLEAR_PAYMENT, 0, 1), slope


def on_the_line(payment: Floats, class_payment: Floats, level: Floats, slope: Floats) -> Floats:
    """The mark with every review done. Someone with no scored review gets the level."""
    marks: Floats = np.clip(level + slope * np.nan_to_num(payment - class_payment), 0, 100)
    return marks


def by_pool(assignments: Sequence[Earnings]) -> list[Earnings]:
    """Each pool's earnings over all of these. Those that were scored without pools make one more."""
    parts: dict[int | None, list[Earnings]] = {None: [one for one in assignments if one.pool is None]}
    for one in assignments:
        if one.pool is not None and len(one.pool):
            order = np.argsort(one.pool, kind="stable")
            columns = (one.reviewer, one.reviews, one.payment, one.error, one.scored_weight, one.unscored_weight)
            for rows in np.split(order, np.flatnonzero(np.diff(one.pool[order])) + 1):
                theirs: list[Any] = [column[rows] for column in columns]
                parts.setdefault(int(one.pool[rows[0]]), []).append(Earnings(*theirs))
    return [combine(earned) for earned in parts.values()]


def class_payments(pools: Sequence[Earnings]) -> Floats:
    """For each reviewer of `combine(pools)`, the mean payment of the pools that they reviewed in.

    Give each pool's earnings over all its assignments: one assignment's mean is too noisy to set a level by.
    """
    overall = class_mean(combine(pools))
    at_mean = [
        replace(
            pool,
            payment=np.full(len(pool.reviewer), np.nan_to_num(class_mean(pool), nan=overall)),
            scored_weight=pool.scored_weight + pool.unscored_weight,
        )
        for pool in pools
    ]
    found: Floats = np.nan_to_num(combine(at_mean).payment, nan=overall)
    return found


def steady_marks(
    reviewer: ArrayLike,
    payment: ArrayLike,
    *,
    pool: ArrayLike | None = None,
    base: float = DEFAULT_BASE,
    luck: float = DEFAULT_LUCK,
) -> SteadyMarks:
    """Marks from one payment per review, NaN where it was not scored.

    `luck` is the standard deviation, in marks, that chance may add. With `pool`, an integer per review, each pool has
    its own class payment and standard error; someone who reviewed in several gets their mean.
    """
    who, paid = integers("reviewer", reviewer), _payments(payment)
    where = np.zeros(len(who), np.int64) if pool is None else integers("pool", pool)
    if not len(who) == len(paid) == len(where):
        lengths = f"{len(who)} and {len(paid)}" if pool is None else f"{len(who)}, {len(paid)} and {len(where)}"
        raise ValueError(f"reviewer, payment and any pool must be equally long, but have {lengths} entries.")
    if not (0 <= base < 100 and 0 <= luck < np.inf):
        raise ValueError(f"base must be from 0 to below 100, and luck 0 or more, not {base} and {luck}.")
    order = np.argsort(where, kind="stable")
    pools = [_earnings(who[rows], paid[rows]) for rows in np.split(order, np.flatnonzero(np.diff(where[order])) + 1)]
    earned, usual = combine(pools), class_payments(pools)
    level, slope = level_and_slope(usual, earned.error, base=base, luck=luck)
    mark = on_the_line(earned.payment, usual, level, slope)
    return SteadyMarks(frozen(earned.reviewer), *map(frozen, (mark, earned.payment, usual, level, slope)))


def _earnings(reviewer: Ints, payment: Floats) -> Earnings:
    """Each review as one report, on a submission of its own."""
    review, weight = np.arange(len(reviewer)), np.ones(len(reviewer))
    table = Table(reviewer, review, 0 * review, 0 * review, weight)
    return earnings(table, RubricScores(payment, payment, 0 * weight, 0 * weight, weight, {}))


def _payments(values: ArrayLike) -> Floats:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "fiu") or np.isinf(array).any():
        raise ValueError("payment must be a one-dimensional array of numbers, with NaN where a review was not scored.")
    return array.astype(np.float64)
