"""Which reports each payment may learn from, and their sums.

Reviewers are dealt into panels and submissions into batches. A report is paid from tables that leave out
its reviewer's panel and its submission's batch. In a small class each holds one member. In a large one
the number of tables stays fixed, so the cost grows only with the number of reports.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.draws import Draws
from mechanisms.core.reports import Reports

FOLDS = 5
BATCHES = 40
PANELS = 40
# One submission's weight. Tables hold whole numbers, so subtracting a reviewer leaves no trace of them,
# not even a rounding error. 720720 is divisible by 1 to 16, so usual numbers of reviews divide exactly.
WEIGHT = 720720.0 * 4096


@dataclass(frozen=True, eq=False)
class Deal:
    """Each reviewer's panel and each submission's batch. Batch h belongs to fold h % FOLDS."""

    panel: Ints
    batch: Ints


@dataclass(frozen=True, eq=False)
class Tables:
    """Sums over sets of submissions, each submission having a total of WEIGHT in each table."""

    pairs: Floats
    """(..., n, n): the levels of ordered pairs of distinct reviewers."""
    levels: Floats
    """(..., n): the levels of single reports."""


def deal(reports: Reports, seed: int) -> Deal:
    """Depends on the seed and on who reviewed what, never on the levels chosen."""
    draws = Draws(seed)
    batch = draws.deal(reports.n_submissions, BATCHES)
    panel = draws.deal(reports.n_reviewers, PANELS)
    cells = panel[reports.reviewer] * BATCHES + batch[reports.submission]
    present = np.bincount(cells, minlength=PANELS * BATCHES).reshape(PANELS, BATCHES) > 0
    batches_left = (present.sum(0) > present).sum(1)
    if batches_left.min() < 2:
        # One panel wrote nearly every review, so nothing would be left to give its chance level.
        panel = np.arange(reports.n_reviewers)
    return Deal(panel, batch)


def batch_tables(reports: Reports, dealt: Deal) -> Tables:
    """Each batch's tables from all reviewers."""
    return _sum_tables(reports.counts, dealt.batch, BATCHES)


def without_panels(reports: Reports, dealt: Deal, whole: Tables, rows: Ints, panel: Ints) -> Tables:
    """Tables by panel and batch, without that panel's reports: `rows`, whose panels count from 0."""
    n, n_panels = reports.n_levels, int(panel.max()) + 1
    visits, visit = np.unique(reports.submission[rows] * n_panels + panel, return_inverse=True)
    submission, visitor = np.divmod(visits, n_panels)
    cell = visitor * BATCHES + dealt.batch[submission]
    counts = reports.counts[submission]
    theirs = np.bincount(visit * n + reports.level[rows], minlength=counts.size).reshape(counts.shape)
    before = _sum_tables(counts, cell, n_panels * BATCHES)
    after = _sum_tables(counts - theirs, cell, n_panels * BATCHES)
    return Tables(
        whole.pairs + (after.pairs - before.pairs).reshape(n_panels, BATCHES, n, n),
        whole.levels + (after.levels - before.levels).reshape(n_panels, BATCHES, n),
    )


def fold_sums(by_batch: Floats, panel: Ints, batch: Ints) -> Floats:
    """From (panels, BATCHES, ...) to (cells, FOLDS, ...), each cell leaving out its own batch."""
    by_fold = by_batch.reshape(len(by_batch), -1, FOLDS, *by_batch.shape[2:]).sum(1)
    sums: Floats = by_fold[panel]
    sums[np.arange(len(batch)), batch % FOLDS] -= by_batch[panel, batch]
    return sums


def _sum_tables(counts: Ints, cell: Ints, n_cells: int) -> Tables:
    """Add each row of level counts to the tables of its cell."""
    n = counts.shape[1]
    filled = np.flatnonzero(counts != 0)
    row, level = np.divmod(filled, n)
    count = counts.ravel()[filled]
    size = np.bincount(row, count, len(counts))[row]
    share = count * WEIGHT / size
    place = cell[row] * n + level
    per_partner = np.rint(share / np.maximum(size - 1, 1))
    starts = np.concatenate([[0], np.cumsum(np.bincount(row, minlength=len(counts)))])
    firsts = csc_array((per_partner, place, starts), shape=(n_cells * n, len(counts)))
    pairs = (firsts @ counts.astype(np.float64)).reshape(n_cells, n, n)
    with_self = np.bincount(place, per_partner, n_cells * n).reshape(n_cells, n)
    pairs[:, np.arange(n), np.arange(n)] -= with_self
    levels = np.bincount(place, np.rint(share), n_cells * n).astype(np.float64)
    return Tables(pairs, levels.reshape(n_cells, n))
