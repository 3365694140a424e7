"""Pay each report on one criterion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints, frozen
from mechanisms.core.ca import pay_ca
from mechanisms.core.paper import pay_paper
from mechanisms.core.reports import Reports, check_reports, check_seed
from mechanisms.core.terms import Terms, check_known_signs

MECHANISMS = ("ca", "ca-paper", "msdg")
# One to score, one to learn the matrix from, and one to give the chance level.
MIN_SHARED_SUBMISSIONS = 3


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
) -> Scores:
    """Pay each report: `reviewer` chose `level` (from 0) for `submission`.

    Payments depend on ids only through their rank order, and not at all on the order of the rows.
    `ordered` says whether levels run from worst to best, which only the prior of `ca` uses.
    `known_signs` is n by n: +1 counts as agreeing, -1 does not, and 0 is learned. `msdg` ignores it.
    A report is not scored if it has no peer, or if fewer than three submissions have two reports.
    """
    if mechanism not in MECHANISMS:
        raise ValueError(f"mechanism must be one of {', '.join(MECHANISMS)}, not {mechanism!r}.")
    reports = check_reports(reviewer, submission, level, n_levels)
    seed, signs = check_seed(seed), check_known_signs(known_signs, reports.n_levels)
    shared = reports.with_peers()
    agreement, chance, luck = (np.full(len(reports), np.nan) for _ in range(3))
    matrix = np.zeros(signs.shape)
    if shared.n_submissions >= MIN_SHARED_SUBMISSIONS:
        terms = _pay(shared, mechanism, seed, signs, ordered)
        # Averaging zeros and ones can overshoot 1 by a rounding error.
        agreement[shared.row], chance[shared.row] = (
            np.minimum(terms.agreement, 1),
            np.minimum(terms.chance, 1),
        )
        luck[shared.row], matrix = terms.luck, np.minimum(terms.matrix, 1)
    return Scores(*map(frozen, (agreement - chance - luck, agreement, chance, luck, matrix)))


def _pay(reports: Reports, mechanism: str, seed: int, signs: Ints, ordered: bool) -> Terms:
    if mechanism == "ca-paper":
        return pay_paper(reports, seed, signs)
    if mechanism == "msdg":
        signs = 2 * np.eye(reports.n_levels, dtype=np.int64) - 1
    return pay_ca(reports, seed, signs, ordered=ordered)
