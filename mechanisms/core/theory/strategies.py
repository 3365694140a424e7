"""What a pair of strategies earns, E(F, G) = tr(Fᵀ Δ G Sᵀ), and the search for the best pair."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints, frozen
from mechanisms.core.theory.delta import ROUNDING, check_joint, delta_of, positive_part, square_matrix

EXHAUSTIVE_LIMIT = 7**7
"""The most strategies of one reviewer that are all tried; the other's best reply is computed."""
_BATCH = 20_000
_RESTARTS = 200


@dataclass(frozen=True, eq=False)
class BestStrategies:
    """The best pair of strategies found, as row-stochastic matrices. Ties go to honesty."""

    payment: float
    first: Floats
    second: Floats
    exhaustive: bool
    """Whether `payment` is proven to be the maximum."""
    bound: float
    """No pair earns more. It equals `payment` when the search was exhaustive."""


def expected_payment(joint: ArrayLike, score_matrix: ArrayLike, first: ArrayLike, second: ArrayLike) -> float:
    """The expected payment per bonus task; `first[i, r]` is the chance of reporting r on seeing i."""
    delta, score = _world(joint, score_matrix)
    mine, theirs = check_strategy("first", first, len(delta)), check_strategy("second", second, len(delta))
    return float((mine.T @ delta @ theirs * score).sum())


def check_strategy(name: str, strategy: ArrayLike, n_levels: int) -> Floats:
    """A row-stochastic matrix; a ValueError names what is wrong."""
    matrix = square_matrix(name, strategy, n_levels)
    if (matrix < 0).any() or not np.allclose(matrix.sum(1), 1, atol=1e-6):
        raise ValueError(f"{name} must be row-stochastic: no negative entry, and each row summing to 1.")
    return matrix


def best_reply(earnings: Floats) -> Ints:
    """The report that earns most on seeing each level (rows), which is the truth wherever that ties."""
    honest = np.diagonal(earnings) >= earnings.max(1) - ROUNDING
    return np.where(honest, np.arange(len(earnings)), earnings.argmax(1))


def best_strategies(
    joint: ArrayLike, score_matrix: ArrayLike, *, exhaustive_limit: int = EXHAUSTIVE_LIMIT
) -> BestStrategies:
    """The pair of strategies that earns most. Some deterministic pair always does, so only those are tried.

    Past `exhaustive_limit` strategies, the two reviewers take turns at best replies from many starts.
    """
    delta, score = _world(joint, score_matrix)
    n = len(delta)
    first = second = np.arange(n)
    payment = float((delta * score).sum())
    bound = float(np.ptp(score)) * positive_part(delta)
    exhaustive = True
    if payment < bound - ROUNDING:
        # Reports with the same row of scores are interchangeable, and an unused level earns nothing.
        reports = np.unique(score, axis=0, return_index=True)[1]
        seen = np.flatnonzero(delta.any(1))
        exhaustive = len(reports) ** len(seen) <= exhaustive_limit
        found = _try_all(delta, score, reports, seen) if exhaustive else _take_turns(delta, score)
        reply = best_reply(delta.T @ score[found])
        earned = float((delta * score[np.ix_(found, reply)]).sum())
        if earned > payment + ROUNDING:
            first, second, payment = found, reply, earned
        exhaustive = exhaustive or payment >= bound - ROUNDING
    choices = np.eye(n)
    return BestStrategies(
        payment, frozen(choices[first]), frozen(choices[second]), exhaustive, payment if exhaustive else bound
    )


def _world(joint: ArrayLike, score_matrix: ArrayLike) -> tuple[Floats, Floats]:
    delta = delta_of(check_joint(joint))
    return delta, square_matrix("score_matrix", score_matrix, len(delta))


def _reply_earnings(delta: Floats, score: Floats, firsts: Ints) -> Floats:
    """Strategies by the other's level by the other's report."""
    return delta.T @ score[firsts]


def _try_all(delta: Floats, score: Floats, reports: Ints, seen: Ints) -> Ints:
    total = len(reports) ** len(seen)
    places = len(reports) ** np.arange(len(seen))
    best, most = np.arange(len(delta)), -np.inf
    for start in range(0, total, _BATCH):
        numbers = np.arange(start, min(start + _BATCH, total))
        firsts = np.tile(np.arange(len(delta)), (len(numbers), 1))
        firsts[:, seen] = reports[numbers[:, None] // places % len(reports)]
        earned = _reply_earnings(delta, score, firsts).max(2).sum(1)
        if earned.max() > most:
            best, most = firsts[earned.argmax()], earned.max()
    return best


def _take_turns(delta: Floats, score: Floats) -> Ints:
    n = len(delta)
    levels = np.arange(n)
    splits = np.where(levels < levels[:, None], 0, n - 1)
    restarts = max(10, min(_RESTARTS, 2_000_000 // n**3))
    firsts = np.vstack([levels, splits, np.random.default_rng(0).integers(n, size=(restarts, n))])
    for _ in range(12):
        seconds = _reply_earnings(delta, score, firsts).argmax(2)
        earnings = _reply_earnings(delta.T, score.T, seconds)
        previous, firsts = firsts, earnings.argmax(2)
        if np.array_equal(previous, firsts):
            break
    best: Ints = firsts[earnings.max(2).sum(1).argmax()]
    return best
