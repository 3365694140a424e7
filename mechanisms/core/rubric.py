"""Scoring all the criteria of one assignment, and adding up each reviewer's reports."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Floats, Ints, ranks
from mechanisms.core.scoring import score


@dataclass(frozen=True)
class Criterion:
    """How to score one criterion. A weight of 0 leaves it out of the payments."""

    id: int
    n_levels: int
    weight: float = 1.0
    ordered: bool = True
    known_signs: Sequence[Sequence[int]] | None = None


@dataclass(frozen=True)
class Table:
    """A row per report. `criterion` indexes the list of criteria; `points` is only carried along for grades."""

    reviewer: Ints
    submission: Ints
    criterion: Ints
    level: Ints
    points: Floats
    pool: Ints | None = None
    """The pool of each report's submission, where reviews stayed inside pools."""


@dataclass(frozen=True)
class RubricScores:
    """The payment of each report in the table, its three parts, and its weight. NaN is "not scored"."""

    payments: Floats
    agreement: Floats
    chance: Floats
    luck: Floats
    weight: Floats
    matrices: dict[int, Floats]


@dataclass(frozen=True)
class Earnings:
    """A row per reviewer: the weighted mean payment of their scored reports, and its standard error."""

    reviewer: Ints
    reviews: Ints
    payment: Floats
    error: Floats
    scored_weight: Floats
    unscored_weight: Floats
    pool: Ints | None = None
    """For one assignment scored in pools, the one that most of each reviewer's reports were in."""


def score_table(table: Table, criteria: Sequence[Criterion], *, mechanism: str = "ca", seed: int = 0) -> RubricScores:
    """Score each criterion as its own world. Weights are scaled so that an average report counts once."""
    weights = np.array([criterion.weight for criterion in criteria], dtype=np.float64)
    if weights.any():
        weights /= weights[weights > 0].mean()
    parts = np.full((4, len(table.level)), np.nan)
    matrices = {}
    for index, criterion in enumerate(criteria):
        rows = np.flatnonzero(table.criterion == index)
        if not criterion.weight or not len(rows):
            continue
        scores = score(
            table.reviewer[rows],
            table.submission[rows],
            table.level[rows],
            n_levels=criterion.n_levels,
            mechanism=mechanism,
            seed=seed,
            ordered=criterion.ordered,
            known_signs=None if criterion.known_signs is None else np.array(criterion.known_signs),
            pool=None if table.pool is None else table.pool[rows],
        )
        for part, values in zip(parts, (scores.payments, scores.agreement, scores.chance, scores.luck), strict=True):
            part[rows] = values
        matrices[criterion.id] = scores.matrix
    return RubricScores(parts[0], parts[1], parts[2], parts[3], weights[table.criterion], matrices)


def earnings(table: Table, scores: RubricScores) -> Earnings:
    """Add up each reviewer's reports.

    The criteria of one review move together, so the error treats a whole review as one draw. Four reviews
    cannot give one reviewer's spread, so it is pooled over the class.
    """
    reviewers, who = ranks(table.reviewer)
    submissions, what = ranks(table.submission)
    pairs, review = np.unique(who * len(submissions) + what, return_inverse=True)
    owner = pairs // max(len(submissions), 1)

    scored = ~np.isnan(scores.payments)
    review_weight = _sum_by(review, np.where(scored, scores.weight, 0), len(pairs))
    review_total = _sum_by(review, np.where(scored, scores.weight * scores.payments, 0), len(pairs))
    weight = _sum_by(owner, review_weight, len(reviewers))
    payment = ratio(_sum_by(owner, review_total, len(reviewers)), weight)

    counted = review_weight > 0
    draws, draw_weight = review_total[counted] / review_weight[counted], review_weight[counted]
    centre, freedom = payment[owner[counted]], len(draws) - int(np.count_nonzero(weight))
    if not freedom and len(draws):
        # With one review each, all of the class's spread has to count as noise.
        centre, freedom = np.full(len(draws), draws.mean()), len(draws) - 1
    variance = (draw_weight * (draws - centre) ** 2).sum() / freedom if freedom else np.nan
    return Earnings(
        reviewer=reviewers,
        reviews=np.bincount(owner, minlength=len(reviewers)),
        payment=payment,
        error=np.sqrt(ratio(np.full(len(reviewers), variance), weight)),
        scored_weight=weight,
        unscored_weight=_sum_by(who, np.where(scored, 0, scores.weight), len(reviewers)),
        pool=None if table.pool is None else _commonest(who, table.pool),
    )


def combine(parts: Sequence[Earnings]) -> Earnings:
    """Earnings over several assignments, whose errors are taken to be independent."""

    def joined(name: str) -> Floats:
        return np.concatenate([np.empty(0), *(getattr(part, name) for part in parts)])

    everyone = np.concatenate([np.empty(0, np.int64), *(part.reviewer for part in parts)])
    reviewers, who = np.unique(everyone, return_inverse=True)
    size, weights = len(reviewers), joined("scored_weight")
    weight = _sum_by(who, weights, size)
    total = _sum_by(who, np.where(weights > 0, weights * joined("payment"), 0), size)
    variance = _sum_by(who, np.where(weights > 0, weights * joined("error"), 0) ** 2, size)
    return Earnings(
        reviewer=reviewers,
        reviews=_sum_by(who, joined("reviews"), size).astype(np.int64),
        payment=ratio(total, weight),
        error=ratio(np.sqrt(variance), weight),
        scored_weight=weight,
        unscored_weight=_sum_by(who, joined("unscored_weight"), size),
    )


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top / bottom, and NaN where there is nothing to divide by."""
    result: Floats = np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
    return result


def _commonest(group: Ints, values: Ints) -> Ints:
    """For each group, counted from 0, its commonest value."""
    distinct, rank = ranks(values)
    cells, count = np.unique(group * len(distinct) + rank, return_counts=True)
    owner, value = np.divmod(cells, max(len(distinct), 1))
    order = np.lexsort((-count, owner))
    found: Ints = distinct[value[order][np.unique(owner[order], return_index=True)[1]]]
    return found


def _sum_by(group: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(group, values, size).astype(np.float64, copy=False)
