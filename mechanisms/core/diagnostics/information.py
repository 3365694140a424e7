"""Do the reviews carry information? A permutation test, and how many more reviews it would take.

ΣΔ⁺ cannot answer this, since it is above zero even for random clicks. Shuffling the levels between
submissions shows what random clicks would have looked like in this very class.
"""

import numpy as np

from mechanisms.core.arrays import Floats, Ints, ranks
from mechanisms.core.diagnostics.resampling import as_joint, pair_totals, sample_rows
from mechanisms.core.reports import Reports
from mechanisms.core.theory.delta import delta_of

SIGNIFICANCE = 0.05
SHUFFLES = 399
WEAK_CORRELATION = 0.23
"""Between two reviewers' levels: three quarters of 1,944 edX criteria have more."""

_MAX_REPORTS = 12_000
_BATCH_CELLS = 1_000_000
_OWN_MIX_REVIEWS = 6
_Z_FOR_POWER = 1.645 + 0.842  # One-sided 5%, found four times in five.


def permutation_p_value(
    reports: Reports, *, ordered: bool, section: Ints | None, rng: np.random.Generator, pool: Ints | None = None
) -> float:
    """The chance that reviewers who ignored the work would seem to agree this much. `pool` is by submission."""
    rows = _rows_to_test(reports, rng)
    submission = np.unique(reports.submission[rows], return_inverse=True)[1]
    used, level = np.unique(reports.level[rows], return_inverse=True)
    if len(used) < 2:
        return 1.0
    group = _shuffle_groups(reports.reviewer[rows], None if section is None else section[rows])
    if pool is not None:
        group = ranks(group * len(pool) + pool[reports.submission[rows]])[1]
    order = np.argsort(group, kind="stable")
    group, submission, level = group[order], submission[order], level[order]
    shape = (int(submission.max()) + 1, len(used))
    batch = max(1, _BATCH_CELLS // max(len(level), shape[0] * shape[1], shape[1] ** 2))
    found = [_statistics(submission, level[None], shape)]
    for start in range(0, SHUFFLES, batch):
        keys = group + rng.random((min(batch, SHUFFLES - start), len(level)))
        found.append(_statistics(submission, level[keys.argsort(1)], shape))
    statistics = np.concatenate(found)[:, 0 if ordered else 1 :]
    # The strongest of the signs of agreement, ranked among the shuffles to allow for looking thrice.
    beaten = (statistics[None] >= statistics[:, None] - 1e-12).mean(1)
    strongest = (beaten / np.array([0.45, 0.45, 0.1])[-statistics.shape[1] :]).min(1)
    return float((strongest <= strongest[0]).mean())


def reviews_short(counts: Ints) -> int:
    """About how many more reviews, spread evenly, would show even weak agreement. Zero if none."""
    size = np.sort(counts.sum(1))
    needed = (_Z_FOR_POWER / WEAK_CORRELATION) ** 2
    short = needed - float((size * (size - 1) / 2).sum())
    if short <= 0:
        return 0
    # Fewer submissions than this cannot be told apart reliably however often each is reviewed.
    size = np.concatenate([np.zeros(max(0, 8 - len(size)), dtype=np.int64), size])
    added = 0
    while short > 0:
        least = size.argmin()
        short -= size[least]
        size[least] += 1
        added += 1
    return added


def _rows_to_test(reports: Reports, rng: np.random.Generator) -> Ints:
    size = reports.counts.sum(1)
    shared = np.flatnonzero(size >= 2)
    limit = max(30, int(_MAX_REPORTS / size[shared].mean())) if len(shared) else 0
    chosen = np.zeros(len(size), dtype=bool)
    chosen[shared[sample_rows(len(shared), limit, rng)]] = True
    rows = np.flatnonzero(chosen[reports.submission])
    return rows[sample_rows(len(rows), 2 * _MAX_REPORTS, rng)]


def _shuffle_groups(reviewer: Ints, section: Ints | None) -> Ints:
    """Shuffle within each reviewer where they did enough reviews, so that harshness hides nothing.

    Otherwise shuffle within sections, so that a harsh section does not pass for agreement.
    """
    if np.median(np.bincount(reviewer)[reviewer]) >= _OWN_MIX_REVIEWS:
        return reviewer
    return np.zeros_like(reviewer) if section is None else np.unique(section, return_inverse=True)[1]


def _statistics(submission: Ints, levels: Ints, shape: tuple[int, int]) -> Floats:
    """For each row of `levels`: agreement in rank, agreement on the exact level, and any other pattern."""
    cells = shape[0] * shape[1]
    index = np.arange(len(levels))[:, None] * cells + submission * shape[1] + levels
    counts = np.bincount(index.ravel(), minlength=len(levels) * cells).reshape(-1, *shape)
    delta = delta_of(as_joint(pair_totals(counts.astype(np.float64))))
    share = np.bincount(levels[0]) / levels.shape[1]
    rank = np.cumsum(share) - share / 2
    scaled = delta / np.sqrt(np.outer(share, share))
    return np.column_stack([delta @ rank @ rank, np.trace(scaled, axis1=1, axis2=2), (scaled**2).sum((1, 2))])
