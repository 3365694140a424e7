"""Correcting the peers' grades with a few pieces of work that staff graded, drawn at random.

With x a submission's mean review in percent and z = x − mean(x), the shift a and the stretch c minimise

    Σ (staff − x − a − c z)² + a² + 5 var(x) c²  over the checks, with c ≥ −0.9,

and the grade is x + a + c z, clipped to 0-100. The penalties pull towards "the peers are right", so a few checks
cannot swing the line far, and the bound keeps the peers' order.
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
# In standard deviations of the gaps between a review and the others of the same work.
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


@dataclass(frozen=True)
class Line:
    """grade = intercept + slope × the peers' mean. `error` is how far it misses a check that it has not seen."""

    intercept: float
    slope: float
    checks: int
    error: float

    def at(self, mean: Floats) -> Floats:
        return np.clip(self.intercept + self.slope * mean, 0, 100)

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


def calibrated_grades(
    reviewer: ArrayLike, submission: ArrayLike, percent: ArrayLike, checks: Mapping[int, float]
) -> CalibratedGrades:
    """From one total per review, and the staff's percent for submissions that were drawn at random.

    A check of work that nobody reviewed says nothing about the peers, and is ignored.
    """
    peers = peer_means(reviewer, submission, percent)
    ids = integers("checks' submissions", sorted(checks))
    staff = _percentages("checks", [checks[one] for one in ids.tolist()])
    _, rows, reviewed = np.intersect1d(peers.submission, ids, assume_unique=True, return_indices=True)
    staff = staff[reviewed]
    grade, margin, line = peers.mean.copy(), np.full(len(peers.mean), np.nan), None
    if len(rows) >= FEWEST_CHECKS:
        line = fit_line(peers.mean, rows, staff)
        grade, margin = line.at(peers.mean), _margins(line, peers, rows)
    grade[rows], margin[rows] = staff, 0
    return CalibratedGrades(peers.submission, frozen(grade), frozen(margin), peers, line)


def peer_means(reviewer: ArrayLike, submission: ArrayLike, percent: ArrayLike) -> PeerMeans:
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
    kept = ~_far_below(who, what, given)
    # Work must keep a review, even if all of its reviewers are harsh.
    kept |= np.bincount(what[kept], minlength=size)[what] == 0
    counted = np.bincount(what[kept], minlength=size)
    mean = ratio(np.bincount(what[kept], given[kept], size).astype(np.float64), counted.astype(np.float64))
    freedom = int(kept.sum()) - size
    noise = float(((given - mean[what])[kept] ** 2).sum() / freedom) if freedom else 0.0
    set_aside = np.bincount(what, minlength=size) - counted
    return PeerMeans(frozen(ids), frozen(mean), frozen(counted), frozen(set_aside), noise, frozen(kept))


def fit_line(means: Floats, rows: Ints, staff: Floats) -> Line:
    """`means` are the whole class's, and `rows` says which of them staff graded."""
    x = means[rows]
    z, gap = x - means.mean(), staff - x
    terms = np.array([np.ones(len(z)), z, z * z, gap, z * gap])
    # Column 0 sums over every check, and column i + 1 over all but check i.
    total = terms.sum(1, keepdims=True)
    n, sum_z, sum_zz, sum_gap, sum_z_gap = np.hstack([total, total - terms])
    n, sum_zz = n + SHIFT_PENALTY, sum_zz + STRETCH_PENALTY * means.var()
    determinant = n * sum_zz - sum_z**2
    # Where all work has the same mean, there is nothing to stretch.
    stretch = np.divide(n * sum_z_gap - sum_z * sum_gap, determinant, out=np.zeros(len(n)), where=determinant > 1e-9)
    stretch = np.maximum(stretch, LEAST_STRETCH)
    shift = (sum_gap - stretch * sum_z) / n
    missed = staff - np.clip(x + shift[1:] + stretch[1:] * z, 0, 100)
    return Line(
        intercept=float(shift[0] - stretch[0] * means.mean()),
        slope=float(1 + stretch[0]),
        checks=len(rows),
        error=float(np.sqrt(np.mean(missed**2))),
    )


def margin_of(error: float, checks: int) -> float:
    """Half of a 90% interval, from the root mean square error on this many checks."""
    return float(stdtrit(checks - 1, QUANTILE) * error)


def _far_below(who: Ints, what: Ints, given: Floats) -> Bools:
    others = np.bincount(what)[what] - 1
    compared = others > 0
    if not compared.any():
        return np.zeros(len(who), np.bool_)
    gap = given - ratio(np.bincount(what, given)[what] - given, others.astype(np.float64))
    far = compared & (gap < -max(FAR_BELOW * gap[compared].std(), 1e-6))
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
