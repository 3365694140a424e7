"""Is the class grading on length, or on another signal that is cheaper to see than quality?"""

from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.diagnostics.resampling import RESAMPLES, Estimate, as_joint, pair_totals, sample_rows
from mechanisms.core.pools import between_pools
from mechanisms.core.theory.delta import delta_of
from mechanisms.core.theory.extensions import unintended_bound

MIN_SUBMISSIONS = 10
_MAX_SUBMISSIONS = 2000
_FOLLOWED = 0.1
_CLEAR_EXCESS = 0.05


@dataclass(frozen=True)
class UnintendedSignal:
    """A shortcut strategy: rank the work by the signal, and hand out the class's usual mix of levels."""

    submissions: int
    bound: float
    """The paper's ΣΔ⁺ for the signal. Everyone sees it alike, so this nearly always exceeds honest pay."""
    honest_payment: float
    lone_payment: float
    class_payment: float
    tipping_share: float | None
    """The share of the class that must take the shortcut before it beats honesty. None if it never does."""
    peer_correlation: Estimate
    """Rank correlation between the signal and the peers' mean level."""
    staff_submissions: int
    staff_correlation: Estimate | None
    excess: Estimate | None
    """How much more the peers follow the signal than staff do, on the work that both marked."""

    @property
    def is_followed(self) -> bool:
        """The peers' levels clearly rise, or clearly fall, with the signal."""
        return self.peer_correlation.low > _FOLLOWED or self.peer_correlation.high < -_FOLLOWED

    @property
    def is_leaned_on(self) -> bool:
        """Longer work is often better work, so only following it more than staff do is an alarm."""
        return self.is_followed and self.excess is not None and self.excess.low > _CLEAR_EXCESS


def examine_signal(
    counts: Ints,
    signal: Floats,
    matrix: Floats,
    staff: Floats | None,
    rng: np.random.Generator,
    pool: Ints | None = None,
) -> UnintendedSignal | None:
    """`signal` and `staff` hold a value, or NaN, per row of `counts`. None if too few have a signal."""
    known = np.flatnonzero((counts.sum(1) >= 2) & np.isfinite(signal))
    if len(known) < MIN_SUBMISSIONS or np.ptp(signal[known]) == 0:
        return None
    shares = counts[known] / counts[known].sum(1, keepdims=True)
    values, level = signal[known], shares @ np.arange(counts.shape[1])
    kept = sample_rows(len(known), _MAX_SUBMISSIONS, rng)
    with_peers = _correlations(values[kept], level[kept], _resamples(len(kept), rng))
    direction = -1 if with_peers[0] < 0 else 1
    place = (_ranks(direction * values) - 0.5) / len(known)
    shortcut = np.eye(counts.shape[1])[np.searchsorted(np.cumsum(shares.mean(0))[:-1], place)]

    def payment(mine: Floats, theirs: Floats, totals: Floats | None = None) -> float:
        delta = delta_of(as_joint(mine.T @ theirs if totals is None else totals))
        between = 0 if pool is None else between_pools(mine, theirs, pool[known])
        return float(((delta - between) * matrix).sum())

    honest = payment(shares, shares, pair_totals(counts[known].astype(np.float64)))
    alone, holdout, together = payment(shortcut, shares), payment(shares, shortcut), payment(shortcut, shortcut)
    marked = np.flatnonzero(np.isfinite(staff[known])) if staff is not None else np.arange(0)
    with_staff = excess = None
    if staff is not None and len(marked) >= MIN_SUBMISSIONS:
        rows = marked[sample_rows(len(marked), _MAX_SUBMISSIONS, rng)]
        drawn = _resamples(len(rows), rng)
        theirs = _correlations(values[rows], staff[known][rows], drawn)
        with_staff = _estimate(theirs)
        excess = _estimate(direction * (_correlations(values[rows], level[rows], drawn) - theirs))
    return UnintendedSignal(
        submissions=len(known),
        bound=unintended_bound(as_joint(shortcut.T @ shortcut)),
        honest_payment=honest,
        lone_payment=alone,
        class_payment=together,
        tipping_share=_tipping_share(honest - alone, together - holdout),
        peer_correlation=_estimate(with_peers),
        staff_submissions=len(marked),
        staff_correlation=with_staff,
        excess=excess,
    )


def _tipping_share(loss_alone: float, gain_together: float) -> float | None:
    """The shortcut's advantage is linear in the share who take it; this is where it turns positive."""
    if loss_alone < 0:
        return 0.0
    return loss_alone / (loss_alone + gain_together) if gain_together > 0 else None


def _ranks(values: Floats) -> Floats:
    """From 1, with ties sharing their mean rank. (scipy.stats takes a second to import.)"""
    _, place, count = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(count) - (count - 1) / 2)[place]
    return ranks


def _resamples(count: int, rng: np.random.Generator) -> Ints:
    """The sample itself, then its resamples."""
    return np.vstack([np.arange(count), rng.integers(count, size=(RESAMPLES, count))])


def _correlations(first: Floats, second: Floats, drawn: Ints) -> Floats:
    x, y = _ranks(first)[drawn], _ranks(second)[drawn]
    x, y = x - x.mean(1, keepdims=True), y - y.mean(1, keepdims=True)
    found: Floats = (x * y).sum(1) / np.maximum(np.sqrt((x**2).sum(1) * (y**2).sum(1)), 1e-12)
    return found


def _estimate(found: Floats) -> Estimate:
    return Estimate.from_resamples(found[0], found[1:])
