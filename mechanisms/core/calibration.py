"""Correcting the peers' grades with a few pieces of work that staff graded, drawn at random.

With x a submission's mean review in percent and z = x − mean(x), the shift a and the stretch c minimise

    Σ (staff − x − a − c z)² + a² + 5 var(x) c²  over the checks, with c ≥ −0.9,

and the grade is x + a + c z, clipped to 0-100. The penalties pull towards "the peers are right", so a few checks
cannot swing the line far, and the bound keeps the peers' order.

Where reviews stay within pools, a pool whose mean is high may be strong or merely kind. Each then gets a shift of its
own, d u + b, where u is its mean z: d says how much of such gaps is kindness, and b is what its own checks add. Their
penalties are var(x) d² and 2 var(x) / var(u) Σ b², so pools whose means hardly differ are hardly shifted.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from mechanisms.core.arrays import Bools, Floats, Ints, frozen, ranks
from mechanisms.core.reports import integers
from mechanisms.core.rubric import ratio

FEWEST_CHECKS = 5
SHIFT_PENALTY = 1.0
STRETCH_PENALTY = 5.0
LEAST_STRETCH = -0.9
KINDNESS_PENALTY = 1.0
POOL_PENALTY = 2.0
# A small pool's mean and spread are mostly chance, so each is blended with this much of the whole class's.
BLENDED_WORK, BLENDED_REVIEWS = 5, 30
# In standard deviations of the gaps between a review and the others of the same work, in its pool.
FAR_BELOW = 1.5
# The upper end of a 90% interval.
QUANTILE = 0.95


@dataclass(frozen=True, eq=False)
class PeerMeans:
    """A row per submission, by sorted id."""

    submission: Ints
    mean: Floats
    counted: Ints
    """How many reviews the mean is made from."""
    set_aside: Ints
    """How many it leaves out, as their reviewers were far below the others on every piece."""
    noise: float
    """The variance of reviews of the same work."""
    kept: Bools
    """For each review, in input order: whether it counts."""
    pool: Ints
    """Numbered from 0."""


@dataclass(frozen=True)
class Line:
    """grade = intercept + slope × the peers' mean + the pool's shift.

    `error` is how far it misses a check that it has not seen.
    """

    intercept: float
    slope: float
    checks: int
    error: float
    least_shift: float = 0.0
    most_shift: float = 0.0

    def at(self, mean: Floats, shift: Floats | float = 0.0) -> Floats:
        return np.clip(self.intercept + self.slope * mean + shift, 0, 100)

    @property
    def is_pooled(self) -> bool:
        return self.least_shift != self.most_shift

    @property
    def margin(self) -> float:
        """Half of a 90% interval, for a typical grade."""
        return margin_of(self.error, self.checks)

    def margin_with(self, checks: int | None) -> float:
        """The margin to expect from this many checks in all (None: any number). More checks place the line better,
        but never remove the scatter of single grades about it."""
        scatter = self.error / np.sqrt(1 + 2 / self.checks)
        if checks is None:
            return float(ndtri(QUANTILE) * scatter)
        return margin_of(scatter * np.sqrt(1 + 2 / checks), checks)


@dataclass(frozen=True, eq=False)
class CalibratedGrades:
    """A row per reviewed submission, by sorted id. Checked work has the staff's grade, and a margin of 0."""

    submission: Ints
    grade: Floats
    margin: Floats
    """Half of a 90% interval for the grade that staff would give. NaN where there is no line."""
    peers: PeerMeans
    line: Line | None
    """None with fewer than five checks of reviewed work: the grades are then the peers' means, uncorrected."""
    shift: Floats
    """What the line adds for the submission's pool."""


def calibrated_grades(
    reviewer: ArrayLike,
    submission: ArrayLike,
    percent: ArrayLike,
    checks: Mapping[int, float],
    *,
    pool: ArrayLike | None = None,
) -> CalibratedGrades:
    """From one total per review, and the staff's percent for submissions that were drawn at random.

    A check of work that nobody reviewed says nothing about the peers, and is ignored. `pool` is an integer per
    review, the same for all reviews of one submission.
    """
    peers = peer_means(reviewer, submission, percent, pool)
    ids = integers("checks' submissions", sorted(checks))
    staff = _percentages("checks", [checks[one] for one in ids.tolist()])
    _, rows, reviewed = np.intersect1d(peers.submission, ids, assume_unique=True, return_indices=True)
    staff = staff[reviewed]
    grade, margin, line = peers.mean.copy(), np.full(len(peers.mean), np.nan), None
    shift = np.zeros(len(grade))
    if len(rows) >= FEWEST_CHECKS:
        line, shift = fit_line(peers, rows, staff)
        grade, margin = line.at(peers.mean, shift), _margins(line, peers, rows)
    grade[rows], margin[rows] = staff, 0
    return CalibratedGrades(peers.submission, frozen(grade), frozen(margin), peers, line, frozen(shift))


def peer_means(
    reviewer: ArrayLike, submission: ArrayLike, percent: ArrayLike, pool: ArrayLike | None = None
) -> PeerMeans:
    """Each submission's mean review, without reviewers who are far below the others on every piece, of two or more."""
    who, what = integers("reviewer", reviewer), integers("submission", submission)
    given = _percentages("percent", percent)
    if not len(who) == len(what) == len(given):
        raise ValueError(
            "reviewer, submission and percent must be equally long, "
            f"but have {len(who)}, {len(what)} and {len(given)} entries."
        )
    (_, who), (ids, what) = ranks(who), ranks(what)
    size = len(ids)
    pools = _pool_of_each(what, size, pool)
    kept = ~_far_below(who, what, given, pools[what])
    # Work must keep a review, even if all of its reviewers are harsh.
    kept |= np.bincount(what[kept], minlength=size)[what] == 0
    counted = np.bincount(what[kept], minlength=size)
    mean = ratio(np.bincount(what[kept], given[kept], size).astype(np.float64), counted.astype(np.float64))
    freedom = int(kept.sum()) - size
    noise = float(((given - mean[what])[kept] ** 2).sum() / freedom) if freedom else 0.0
    set_aside = np.bincount(what, minlength=size) - counted
    return PeerMeans(frozen(ids), frozen(mean), frozen(counted), frozen(set_aside), noise, frozen(kept), frozen(pools))


def fit_line(peers: PeerMeans, rows: Ints, staff: Floats) -> tuple[Line, Floats]:
    """The line, and the shift of each submission's pool. `rows` says which submissions staff graded."""
    means, variance = peers.mean, max(float(peers.mean.var()), 1e-6)
    z, sizes = means - means.mean(), np.bincount(peers.pool)
    u = np.bincount(peers.pool, z) / (sizes + BLENDED_WORK) * (len(sizes) > 1)
    leeway = u[peers.pool].var() / (POOL_PENALTY * variance)
    pool = peers.pool[rows]
    # A row per check: what a, c and d multiply, then the gap that they should close.
    terms = np.column_stack([np.ones(len(rows)), z[rows], u[pool], staff - means[rows]])
    totals = np.column_stack([np.bincount(pool, column, len(sizes)) for column in terms.T]).astype(np.float64)
    others = totals[pool] - terms

    def weight(sums: Floats) -> Floats:
        """A pool's b is this times the sum of what a, c and d leave unexplained in its checks."""
        found: Floats = leeway / (1 + leeway * sums[:, 0])
        return found

    # Each b is solved for and taken out of the products. Fit 0 is to every check, and fit i + 1 to all but check i.
    taken = _products(totals, weight(totals))
    whole = terms.T @ terms - taken.sum(0)
    all_but_one = whole - _products(terms, np.ones(len(rows))) + taken[pool] - _products(others, weight(others))
    penalties = np.array([SHIFT_PENALTY, STRETCH_PENALTY * variance, KINDNESS_PENALTY * variance])
    fits = _solve(np.concatenate([whole[None], all_but_one]), penalties)
    unexplained = np.column_stack([-fits, np.ones(len(fits))])
    foreseen = staff - ((terms - others * weight(others)[:, None]) * unexplained[1:]).sum(1)
    intercept, stretch, kindness = fits[0]
    shift = kindness * u + weight(totals) * (totals @ unexplained[0])
    line = Line(
        intercept=float(intercept - stretch * means.mean()),
        slope=float(1 + stretch),
        checks=len(rows),
        error=float(np.sqrt(np.mean((staff - np.clip(foreseen, 0, 100)) ** 2))),
        least_shift=float(shift.min()),
        most_shift=float(shift.max()),
    )
    return line, shift[peers.pool]


def margin_of(error: float, checks: int) -> float:
    """Half of a 90% interval, from the root mean square error on this many checks."""
    return float(stdtrit(checks - 1, QUANTILE) * error)


def _products(rows: Floats, weight: Floats) -> Floats:
    return weight[:, None, None] * rows[:, :, None] * rows[:, None, :]


def _solve(products: Floats, penalties: Floats) -> Floats:
    """The best a, c and d for each table of products. Where c would pass its bound, it is held there."""
    left, right = products[:, :3, :3] + np.diag(penalties), products[:, :3, 3:].copy()
    held = np.linalg.solve(left, right)[:, 1, 0] < LEAST_STRETCH
    left[held, 1], right[held, 1] = (0, 1, 0), LEAST_STRETCH
    return np.linalg.solve(left, right)[:, :, 0].astype(np.float64)


def _pool_of_each(what: Ints, size: int, pool: ArrayLike | None) -> Ints:
    pools = np.zeros(size, np.int64)
    if pool is not None:
        given = ranks(integers("pool", pool))[1]
        if len(given) != len(what):
            raise ValueError(f"pool must have an entry for each of the {len(what)} reviews, but has {len(given)}.")
        pools[what] = given
        if (pools[what] != given).any():
            raise ValueError("pool must be the same for all reviews of one submission.")
    return pools


def _far_below(who: Ints, what: Ints, given: Floats, pool: Ints) -> Bools:
    others = np.bincount(what)[what] - 1
    compared = others > 0
    if not compared.any():
        return np.zeros(len(who), np.bool_)
    gap = given - ratio(np.bincount(what, given)[what] - given, others.astype(np.float64))
    # The gaps of one piece add up to 0, so a pool's variance is its mean square.
    squares = np.bincount(pool, np.where(compared, gap**2, 0)) + BLENDED_REVIEWS * gap[compared].var()
    spread = np.sqrt(squares / (np.bincount(pool, compared) + BLENDED_REVIEWS))
    far = compared & (gap < -np.maximum(FAR_BELOW * spread[pool], 1e-6))
    pieces = np.bincount(who, compared)
    harsh: Bools = (pieces >= 2) & (np.bincount(who, far) == pieces)
    return harsh[who]


def _margins(line: Line, peers: PeerMeans, rows: Ints) -> Floats:
    """Wider for work with fewer reviews, where the luck of who reviewed is larger, and for work that is unlike the
    checks, where the line is less sure."""
    usual = float(np.mean(1 / peers.counted[rows]))
    luck = min(line.slope**2 * peers.noise * usual / line.error**2, 1.0) if line.error else 0.0
    distance = (peers.mean - peers.mean[rows].mean()) ** 2
    leverage = distance / max(distance[rows].sum() + STRETCH_PENALTY * peers.mean.var(), 1e-9)
    unlike = 1 + 1 / len(rows) + leverage
    margins: Floats = line.margin * np.sqrt((1 - luck + luck / (peers.counted * usual)) * unlike / unlike[rows].mean())
    return np.minimum(margins, 100)


def _percentages(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold numbers.") from None
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite numbers, but has {array[~np.isfinite(array)][0]}.")
    return array
