"""Do reviewers differ? Harshness, unchanging answers and pay far below chance, over any assignments.

A few reviews cannot convict anyone, so each flag is a prompt for a spot check.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Bools, Floats, Ints, frozen
from mechanisms.core.diagnostics.resampling import Estimate
from mechanisms.core.diagnostics.sameness import MIN_REVIEWS, sameness
from mechanisms.core.marks import INTERVAL_WIDTH
from mechanisms.core.rubric import Criterion, Earnings, Table, ratio

FLAGS = ("constant", "below_chance", "harsh", "lenient")
UNLIKELY = 0.02
"""A flag needs evidence that an ordinary reviewer would produce less often than this."""
NOTICEABLE_LENIENCY = 0.1
_UNLIKELY_ERRORS = 2.326


@dataclass(frozen=True)
class Habits:
    """One row of `Reviewers`, with 90% intervals. `flags` holds any of FLAGS."""

    reviewer: int
    reviews: int
    flags: tuple[str, ...]
    leniency: Estimate | None
    payment: Estimate | None
    constant_chance: float


@dataclass(frozen=True, eq=False)
class Reviewers:
    """A row per reviewer, in order of id. NaN is unknown."""

    reviewer: Ints
    reviews: Ints
    leniency: Floats
    """The mean gap between their level and their peers', as a share of the scale. Below zero is harsh."""
    leniency_error: Floats
    constant_chance: Floats
    """If their answers never changed within an assignment, how often that happens by chance; otherwise 1."""
    payment: Floats
    payment_error: Floats
    constant: Bools
    harsh: Bools
    lenient: Bools
    below_chance: Bools
    """The whole interval of their payment is below zero."""
    leniency_spread: float
    """The standard deviation of leniency between reviewers, with the noise taken out."""

    @property
    def flagged(self) -> Bools:
        return self.constant | self.harsh | self.lenient | self.below_chance

    def by_concern(self) -> Ints:
        """The rows, those with the most flags first and then the lowest paid."""
        flags = np.sum([getattr(self, name) for name in FLAGS], axis=0)
        return np.lexsort((self.payment, -flags)).astype(np.int64)

    def habits(self, row: int) -> Habits:
        return Habits(
            reviewer=int(self.reviewer[row]),
            reviews=int(self.reviews[row]),
            flags=tuple(name for name in FLAGS if getattr(self, name)[row]),
            leniency=_interval(self.leniency[row], self.leniency_error[row]),
            payment=_interval(self.payment[row], self.payment_error[row]),
            constant_chance=float(self.constant_chance[row]),
        )


def examine_reviewers(assignments: Sequence[tuple[Table, Sequence[Criterion]]], earned: Earnings) -> Reviewers:
    """`earned` is what the same reviewers earned over these assignments."""
    size = len(earned.reviewer)
    owners, gaps = [np.empty(0, np.int64)], [np.empty(0)]
    chance = np.ones(size)
    changed = np.zeros(size, dtype=bool)
    for table, criteria in assignments:
        if not len(table.level):
            continue
        who = np.searchsorted(earned.reviewer, table.reviewer)
        submissions, what = np.unique(table.submission, return_inverse=True)
        pairs, review = np.unique(who * len(submissions) + what, return_inverse=True)
        owner = pairs // len(submissions)
        owners.append(owner)
        gaps.append(_gaps_to_peers(table, criteria, what, review))
        repeats, varied = sameness(table, len(criteria), review, owner, size)
        chance, changed = chance * repeats, changed | varied
    leniency, error, compared = _leniency(np.concatenate(owners), np.concatenate(gaps), size)
    chance = np.where(changed, 1.0, chance)
    biased = (compared >= MIN_REVIEWS) & (np.abs(leniency) > np.maximum(_UNLIKELY_ERRORS * error, NOTICEABLE_LENIENCY))
    enough = earned.reviews >= MIN_REVIEWS
    return Reviewers(
        reviewer=frozen(earned.reviewer.copy()),
        reviews=frozen(earned.reviews.copy()),
        leniency=frozen(leniency),
        leniency_error=frozen(error),
        constant_chance=frozen(chance),
        payment=frozen(earned.payment.copy()),
        payment_error=frozen(earned.error.copy()),
        constant=frozen(enough & (chance < UNLIKELY)),
        harsh=frozen(biased & (leniency < 0)),
        lenient=frozen(biased & (leniency > 0)),
        below_chance=frozen(enough & (earned.payment + INTERVAL_WIDTH * earned.error < 0)),
        leniency_spread=_true_spread(np.concatenate(owners), np.concatenate(gaps)),
    )


def _interval(value: float, error: float) -> Estimate | None:
    margin = INTERVAL_WIDTH * error
    return None if np.isnan(value + error) else Estimate(*map(float, (value, value - margin, value + margin)))


def _gaps_to_peers(table: Table, criteria: Sequence[Criterion], what: Ints, review: Ints) -> Floats:
    """For each review, its mean gap to the other reviews of the same work, over the ordered criteria."""
    span = np.array([one.n_levels - 1 if one.ordered else 0 for one in criteria])[table.criterion]
    cell = what * len(criteria) + table.criterion
    peers = np.bincount(cell)[cell] - 1
    usable = (peers > 0) & (span > 0)
    peer_mean = (np.bincount(cell, table.level)[cell] - table.level) / np.maximum(peers, 1)
    gap = np.where(usable, (table.level - peer_mean) / np.maximum(span, 1), 0)
    return ratio(np.bincount(review, gap).astype(np.float64), np.bincount(review, usable).astype(np.float64))


def _leniency(owner: Ints, gap: Floats, size: int) -> tuple[Floats, Floats, Floats]:
    """Each reviewer's mean gap, its standard error, and the number of reviews behind it."""
    owner, gap = owner[~np.isnan(gap)], gap[~np.isnan(gap)]
    count = np.bincount(owner, minlength=size).astype(np.float64)
    mean = ratio(np.bincount(owner, gap, size).astype(np.float64), count)
    squares = np.bincount(owner, (gap - mean[owner]) ** 2, size).astype(np.float64)
    freedom = np.maximum(count - 1, 0)
    pooled = squares.sum() / freedom.sum() if freedom.any() else np.nan
    # Their own spread counts when it is the larger, so that one odd review does not raise a flag.
    return mean, np.sqrt(ratio(np.fmax(ratio(squares, freedom), pooled), count)), count


def _true_spread(owner: Ints, gap: Floats) -> float:
    """The root of the covariance between two reviews by the same person."""
    owner, gap = owner[~np.isnan(gap)], gap[~np.isnan(gap)]
    count = np.bincount(owner)
    pairs = (count * (count - 1)).sum()
    if not pairs:
        return float("nan")
    return float(np.sqrt(max(0.0, ((np.bincount(owner, gap) ** 2).sum() - (gap**2).sum()) / pairs)))
