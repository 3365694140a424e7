"""The grade rule: from the points of each review to the grade of each submission, in percent.

grade = the staff's grade, or else the peers' (corrected, if staff chose that), less the late penalty, and at least 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from mechanisms.core.arrays import Bools, Floats, Ints
from mechanisms.core.calibration import QUANTILE, CalibratedGrades, Line, calibrated_grades, margin_of
from mechanisms.core.rubric import Table, ratio

# Reviewers "disagree widely" when the kindest and the harshest are this many of the class's own standard
# deviations apart, but never under the first number of points and always from the second.
WIDE_DEVIATIONS = 3
WIDE_BOUNDS = (25, 60)
# The extremes of a whole audience are always far apart, so one review in this many is ignored at each end.
CROWD = 12


@dataclass(frozen=True)
class Scale:
    """For each criterion, its weight and the most points that it can give."""

    weight: Floats
    best: Floats

    @property
    def out_of(self) -> float:
        return float(self.weight @ self.best)

    def percent(self, points: Floats) -> Floats:
        """`points` is submissions by criteria, NaN where not answered. A share of what those answered could give."""
        return 100 * ratio(np.nan_to_num(points) @ self.weight, ~np.isnan(points) @ (self.weight * self.best))


@dataclass(frozen=True)
class Comparison:
    """The peers against staff, on work drawn at random. Errors are root mean squares, in percentage points."""

    line: Line
    lean: float
    """The peers' uncorrected grade less the staff's, on average: positive where peers are kinder."""
    lean_margin: float
    uncorrected_error: float
    no_peers_error: float
    """The error of giving everyone the average of the other checks."""

    @property
    def uncorrected_margin(self) -> float:
        return margin_of(self.uncorrected_error, self.line.checks)


@dataclass(frozen=True, eq=False)
class Grades:
    """A row per submission; NaN is "not known"."""

    points: Floats
    """Submissions by criteria: the points that `peer_grade` adds up."""
    reviews: Ints
    spread: Floats
    peer_grade: Floats
    peer_mean: Floats
    set_aside: Ints
    corrected_grade: Floats
    """What the line makes of `peer_mean`, whether or not it is used."""
    pool_shift: Floats
    """The part of `corrected_grade` that is its pool's own."""
    is_corrected: Bools
    margin: Floats
    before_penalty: Floats
    grade: Floats
    is_disputed: Bools
    comparison: Comparison | None


def grade_work(
    peers: Table, scale: Scale, *, rule: str, staff_grade: Floats, is_check: Bools, penalty: Floats, correct: bool
) -> Grades:
    """`peers.submission` indexes the three arrays. `is_check` marks the work that was drawn at random.

    `rule` is "median" or "mean". The correction, where it is wanted and there are enough checks, starts from the mean.
    """
    size = len(staff_grade)
    reviewer, submission, percent, review = _review_totals(peers, size, scale)
    known = ~np.isnan(percent)
    checks = np.intersect1d(np.flatnonzero(is_check & ~np.isnan(staff_grade)), submission[known])
    pool = np.zeros(len(percent), np.int64)
    pool[review] = 0 if peers.pool is None else peers.pool
    checked = {row: staff_grade[row] for row in checks.tolist()}
    found = calibrated_grades(reviewer[known], submission[known], percent[known], checked, pool=pool[known])

    def spread_out(values: Floats | Ints) -> Floats:
        everyone = np.full(size, np.nan)
        everyone[found.submission] = values
        return everyone

    points = criterion_points(peers, size, len(scale.weight), rule)
    peer_grade, peer_mean, margin = scale.percent(points), spread_out(found.peers.mean), spread_out(found.margin)
    comparison = _compare(found, peer_grade[checks], staff_grade[checks])
    shift = np.nan_to_num(spread_out(found.shift))
    corrected = found.line.at(peer_mean, shift) if found.line else np.full(size, np.nan)
    from_peers = peer_grade
    if comparison and correct:
        kept = np.zeros(len(percent), np.bool_)
        kept[known] = found.peers.kept
        points = criterion_points(_rows(peers, kept[review]), size, len(scale.weight), "mean")
        peer_grade, from_peers = peer_mean, corrected
    elif comparison:
        typical = comparison.line.margin
        margin = np.minimum(comparison.uncorrected_margin * (margin / typical if typical else 0 * margin + 1), 100)
    by_staff = ~np.isnan(staff_grade)
    before_penalty = np.where(by_staff, staff_grade, from_peers)
    ranked = percent[known][np.lexsort((percent[known], submission[known]))]
    count = np.bincount(submission[known], minlength=size)
    wide = np.clip(WIDE_DEVIATIONS * np.sqrt(found.peers.noise), *WIDE_BOUNDS)
    return Grades(
        points=points,
        reviews=np.bincount(submission, minlength=size),
        spread=_gaps(ranked, count, np.zeros_like(count)),
        peer_grade=peer_grade,
        peer_mean=peer_mean,
        set_aside=np.nan_to_num(spread_out(found.peers.set_aside)).astype(np.int64),
        corrected_grade=corrected,
        pool_shift=shift,
        is_corrected=correct & ~by_staff & ~np.isnan(corrected),
        margin=np.where(by_staff, np.nan, margin),
        before_penalty=before_penalty,
        grade=np.maximum(before_penalty - penalty, 0),
        is_disputed=_gaps(ranked, count, count // CROWD) >= wide,
        comparison=comparison,
    )


def criterion_points(table: Table, size: int, criteria: int, rule: str) -> Floats:
    """Submissions by criteria: the median or the mean of the points given, and NaN where there are none."""
    middles = np.full((size, criteria), np.nan)
    for index in range(criteria):
        rows = table.criterion == index
        submission, points = table.submission[rows], table.points[rows]
        count = np.bincount(submission, minlength=size)
        seen = count > 0
        if rule == "mean":
            middles[seen, index] = np.bincount(submission, points, size)[seen] / count[seen]
        else:
            ranked, first = points[np.lexsort((points, submission))], (np.cumsum(count) - count)[seen]
            middles[seen, index] = (ranked[first + (count[seen] - 1) // 2] + ranked[first + count[seen] // 2]) / 2
    return middles


def _gaps(ranked: Floats, count: Ints, ignored: Ints) -> Floats:
    """For each submission, its kindest review less its harshest. `ranked` is sorted by submission, then percent."""
    gaps, end, seen = np.full(len(count), np.nan), np.cumsum(count), count > 0
    gaps[seen] = ranked[(end - 1 - ignored)[seen]] - ranked[(end - count + ignored)[seen]]
    return gaps


def _review_totals(table: Table, size: int, scale: Scale) -> tuple[Ints, Ints, Floats, Ints]:
    """The reviewer, submission and percent of each review, and which review each row of the table belongs to."""
    pairs, review = np.unique(table.reviewer * size + table.submission, return_inverse=True)
    earned = np.bincount(review, scale.weight[table.criterion] * table.points).astype(np.float64)
    possible = np.bincount(review, (scale.weight * scale.best)[table.criterion]).astype(np.float64)
    return pairs // max(size, 1), pairs % max(size, 1), 100 * ratio(earned, possible), review


def _rows(table: Table, keep: Bools) -> Table:
    columns = (table.reviewer, table.submission, table.criterion, table.level)
    reviewer, submission, criterion, level = (column[keep] for column in columns)
    return Table(reviewer, submission, criterion, level, table.points[keep])


def _compare(found: CalibratedGrades, peers: Floats, staff: Floats) -> Comparison | None:
    if found.line is None:
        return None
    gap, n = peers - staff, len(staff)
    return Comparison(
        line=found.line,
        lean=float(gap.mean()),
        lean_margin=float(stdtrit(n - 1, QUANTILE) * gap.std(ddof=1) / np.sqrt(n)),
        uncorrected_error=float(np.sqrt(np.mean(gap**2))),
        no_peers_error=float(staff.std() * n / (n - 1)),
    )
