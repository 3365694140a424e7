"""Reviewers who give every piece of work the same answers, and how often chance would do that."""

import numpy as np

from mechanisms.core.arrays import Bools, Floats, Ints, ranks
from mechanisms.core.rubric import Table

MIN_REVIEWS = 3
# How seldom an ordinary reviewer must repeat those very answers. One criterion alone repeats easily, so it takes more.
RARE, RARE_ON_ONE_CRITERION = 0.1, 0.02


def clearly_unvaried(table: Table) -> tuple[Ints, Floats]:
    """The reviewers of one assignment whose unchanging answers are worth a look, and the chance of each."""
    if not len(table.level):
        return np.empty(0, np.int64), np.empty(0)
    (reviewers, who), (submissions, what) = ranks(table.reviewer), ranks(table.submission)
    pairs, review = np.unique(who * len(submissions) + what, return_inverse=True)
    owner = pairs // len(submissions)
    chance, varied = sameness(table, int(table.criterion.max()) + 1, review, owner, len(reviewers))
    limit = RARE if np.ptp(table.criterion) else RARE_ON_ONE_CRITERION
    clear = ~varied & (np.bincount(owner) >= MIN_REVIEWS) & (chance < limit)
    return reviewers[clear], chance[clear]


def sameness(table: Table, n_criteria: int, review: Ints, owner: Ints, size: int) -> tuple[Floats, Bools]:
    """Per reviewer: the chance of repeating one review's answers in the rest, and whether they varied."""
    answers = np.zeros(len(owner), dtype=np.int64)
    for criterion in range(n_criteria):
        rows = table.criterion == criterion
        answers *= int(table.level.max()) + 2
        answers[review[rows]] += table.level[rows] + 1
        answers = np.unique(answers, return_inverse=True)[1]
    reviews = np.bincount(owner, minlength=size)
    one_answer = np.zeros(size, dtype=np.int64)
    one_answer[owner] = answers
    varied = np.bincount(owner, answers != one_answer[owner], size) > 0
    # In a strong section, full marks every time may be nothing unusual.
    pool = np.zeros(len(owner), dtype=np.int64)
    if table.pool is not None:
        pool[review] = ranks(table.pool)[1]
    # Those who never vary would make their own answer look ordinary, so they are set aside unless they are most.
    usual = varied[owner] | (np.bincount(pool, varied[owner]) <= np.bincount(pool) / 2)[pool]
    alike = np.unique(pool * len(answers) + answers, return_inverse=True)[1]
    share = np.zeros(size)
    share[owner] = np.bincount(alike, usual)[alike] / np.bincount(pool, usual)[pool]
    return share ** np.maximum(reviews - 1, 0), varied
