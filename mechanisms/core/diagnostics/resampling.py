"""The class's joint distribution of levels, and its bootstrap over submissions."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.pools import between_pools, within_pools

RESAMPLES = 400
_MAX_BLOCKS = 1000
_MAX_CELLS = 2_000_000


@dataclass(frozen=True)
class Estimate:
    """A figure with its 90% interval, as wide as those on marks."""

    value: float
    low: float
    high: float

    @classmethod
    def from_resamples(cls, value: float, resampled: Floats) -> "Estimate":
        low, high = np.quantile(resampled, [0.05, 0.95])
        return cls(float(value), float(min(low, value)), float(max(high, value)))


def shared_counts(counts: Ints) -> Ints:
    """The rows of a submissions by levels table that hold two or more reports."""
    shared: Ints = counts[counts.sum(1) >= 2]
    return shared


def sample_rows(count: int, limit: int, rng: np.random.Generator) -> Ints:
    """All of range(count), or a random `limit` of them, in order."""
    return np.arange(count) if count <= limit else np.sort(rng.choice(count, limit, replace=False))


def pair_totals(counts: Floats) -> Floats:
    """From (..., submissions, n) to (..., n, n): ordered pairs of reviewers, 1 in all per submission."""
    size = counts.sum(-1, keepdims=True)
    weighted = np.where(size >= 2, counts / np.maximum(size * (size - 1), 1), 0.0)
    totals = weighted.swapaxes(-1, -2) @ counts
    levels = np.arange(counts.shape[-1])
    totals[..., levels, levels] -= weighted.sum(-2)
    return np.maximum(totals, 0)


def as_joint(totals: Floats) -> Floats:
    joint: Floats = totals / np.maximum(totals.sum((-2, -1), keepdims=True), 1e-300)
    return joint


class Resampler:
    """Resamples whole submissions, because the pairs within one are far from independent.

    A large class is dealt at random into blocks that are resampled whole, which bounds the work.
    Given each submission's pool, the joints leave out what comes from pools differing.
    """

    def __init__(self, shared: Ints, rng: np.random.Generator, pool: Ints | None = None) -> None:
        self.submissions, self.n_levels = shared.shape
        self._rng = rng
        blocks = min(self.submissions, _MAX_BLOCKS, _MAX_CELLS // self.n_levels**2)
        padded = np.zeros((-(-self.submissions // blocks) * blocks, self.n_levels))
        padded[: self.submissions] = shared[rng.permutation(self.submissions)]
        self._tables = pair_totals(padded.reshape(-1, blocks, self.n_levels).swapaxes(0, 1))
        shares = shared / shared.sum(1, keepdims=True)
        self._between = None if pool is None else between_pools(shares, shares, pool)
        self.joint = self._as_joint(self._tables.sum(0))

    def joints(self, count: int = RESAMPLES, scale: float = 1.0) -> Floats:
        """The joints of `count` imagined classes, each `scale` times the size of this one."""
        blocks = len(self._tables)
        drawn = self._rng.multinomial(max(1, round(blocks * scale)), np.full(blocks, 1 / blocks), count)
        totals = drawn.astype(np.float64) @ self._tables.reshape(blocks, -1)
        return self._as_joint(totals.reshape(count, self.n_levels, self.n_levels))

    def _as_joint(self, totals: Floats) -> Floats:
        return as_joint(totals) if self._between is None else within_pools(as_joint(totals), self._between)


def clustered_mean(values: Floats, cluster: Ints) -> Estimate | None:
    """The mean of the values that are not NaN, allowing for those in one cluster moving together."""
    known = ~np.isnan(values)
    clusters = np.count_nonzero(np.bincount(cluster[known]))
    if clusters < 2:
        return None
    mean = float(values[known].mean())
    residuals = np.bincount(cluster[known], values[known] - mean)
    error = np.sqrt((residuals**2).sum() * clusters / (clusters - 1)) / known.sum()
    margin = float(stdtrit(clusters - 1, 0.95) * error)
    return Estimate(mean, mean - margin, mean + margin)
