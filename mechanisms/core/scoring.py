"""Pay each report on one criterion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints, frozen
from mechanisms.core.ca import pay_ca
from mechanisms.core.ca_pools import pay_in_pools
from mechanisms.core.paper import pay_paper
from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS as MIN_SHARED_SUBMISSIONS
from mechanisms.core.pools import check_pools, large_enough, several
from mechanisms.core.reports import Reports, check_reports, check_seed
from mechanisms.core.terms import Terms, check_known_signs

MECHANISMS = ("ca", "ca-paper", "msdg")


@dataclass(frozen=True, eq=False)
class Scores:
    """One entry per report, in input order and NaN where not scored: payments = agreement − chance − luck."""

    payments: Floats
    agreement: Floats
    """The share of the submission's other reviewers whose level counts as agreeing with this one."""
    chance: Floats
    """The same share among reviews of other submissions: what this level earns without reading."""
    luck: Floats
    """How much easier than usual these peers were to agree with, whatever level was chosen."""
    matrix: Floats
    """Own level by peer's level: the mean of the 0/1 score matrices used. Zero if nothing was scored."""


def score(
    reviewer: ArrayLike,
    submission: ArrayLike,
    level: ArrayLike,
    *,
    n_levels: int,
    mechanism: str = "ca",
    seed: int = 0,
    ordered: bool = True,
    known_signs: ArrayLike | None = None,
    pool: ArrayLike | None = None,
) -> Scores:
    """Pay each report: `reviewer` chose `level` (from 0) for `submission`.

    Payments depend on ids only through their rank order, and not at all on the order of the rows.
    `ordered` says whether levels run from worst to best, which only the prior of `ca` uses.
    `known_signs` is n by n: +1 counts as agreeing, -1 does not, and 0 is learned. `msdg` ignores it.
    `pool` is an integer per report, the same for all reports on one submission. Give it when reviews stay inside
    groups such as sections: the chance level then comes from the submission's own pool.
    A report is not scored if it has no peer, or if fewer than three submissions of its pool have two reports.
    """
    if mechanism not in MECHANISMS:
        raise ValueError(f"mechanism must be one of {', '.join(MECHANISMS)}, not {mechanism!r}.")
    reports = check_reports(reviewer, submission, level, n_levels)
    seed, signs = check_seed(seed), check_known_signs(known_signs, reports.n_levels)
    pools = check_pools(pool, reports)
    if pools is None:
        shared = reports.with_peers()
    else:
        scorable = large_enough(reports.counts, pools)
        shared, pools = reports.only(scorable), several(pools[scorable])
    agreement, chance, luck = (np.full(len(reports), np.nan) for _ in range(3))
    matrix = np.zeros(signs.shape)
    if shared.n_submissions >= MIN_SHARED_SUBMISSIONS:
        terms = _pay(shared, pools, mechanism, seed, signs, ordered)
        # Averaging zeros and ones can overshoot 1 by a rounding error.
        agreement[shared.row], chance[shared.row] = (
            np.minimum(terms.agreement, 1),
            np.minimum(terms.chance, 1),
        )
        luck[shared.row], matrix = terms.luck, np.minimum(terms.matrix, 1)
    return Scores(*map(frozen, (agreement - chance - luck, agreement, chance, luck, matrix)))


def _pay(reports: Reports, pool: Ints | None, mechanism: str, seed: int, signs: Ints, ordered: bool) -> Terms:
    if mechanism == "ca-paper":
        return pay_paper(reports, seed, signs) if pool is None else _pay_paper_by_pool(reports, pool, seed, signs)
    if mechanism == "msdg":
        signs = 2 * np.eye(reports.n_levels, dtype=np.int64) - 1
    if pool is None:
        return pay_ca(reports, seed, signs, ordered=ordered)
    return pay_in_pools(reports, pool, seed, signs, ordered=ordered)


def _pay_paper_by_pool(reports: Reports, pool: Ints, seed: int, signs: Ints) -> Terms:
    """The paper's mechanism knows one population of tasks, so each pool is scored alone."""
    agreement, chance = np.empty((2, len(reports)))
    matrix, pool = np.zeros(signs.shape), pool[reports.submission]
    for rows in np.split(np.argsort(pool, kind="stable"), np.cumsum(np.bincount(pool))[:-1]):
        alone = check_reports(reports.reviewer[rows], reports.submission[rows], reports.level[rows], reports.n_levels)
        terms = pay_paper(alone, seed, signs)
        agreement[rows[alone.row]], chance[rows[alone.row]] = terms.agreement, terms.chance
        matrix += terms.matrix * len(rows)
    return Terms(agreement, chance, np.zeros(len(reports)), matrix / len(reports))
