"""Before a course starts: how well will marks tell honest reviewers from lazy ones?

Simulated classes are scored by the real mechanism, which gives the mean and variance of one report's
payment. A student's mean over criteria, reviews and assignments is then taken to be normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from mechanisms.core.arrays import Floats
from mechanisms.core.diagnostics.cheating import named_strategies
from mechanisms.core.diagnostics.game import Game
from mechanisms.core.reports import whole_number
from mechanisms.core.rubric import Table
from mechanisms.core.scoring import score
from mechanisms.core.simulate import Role, World, allocate, report, typical_world
from mechanisms.core.terms import check_known_signs
from mechanisms.core.theory.delta import delta_of

MAX_REVIEWS = 20
LAZY_SHARE = 0.2
TYPICAL_OVERLAP = 0.1
"""The correlation between one review's payments on two criteria, where no earlier run gives it."""
# Of the correlation that `fit_world` finds in edX criteria with 2, 3 and 4 levels; more levels are like 4.
_EDX_QUARTILES = {2: (0.47, 0.79), 3: (0.28, 0.50), 4: (0.24, 0.40)}
_LARGEST_SIMULATED = 300
_SIMULATED_REVIEWS = (2, 4, 10)


@dataclass(frozen=True)
class Forecast:
    """The chance that an honest reviewer outscores each kind of lazy one, and how noisy their pay is."""

    reviews: int
    against_random: float
    against_constant: float
    honest_payment: float
    payment_error: float

    @property
    def separation(self) -> float:
        return min(self.against_random, self.against_constant)


@dataclass(frozen=True)
class Plan:
    chosen: Forecast
    by_reviews: tuple[Forecast, ...]
    """From 2 reviews per student to as many as the class allows, up to MAX_REVIEWS."""

    def reviews_needed(self, separation: float) -> int | None:
        """The fewest reviews per student and assignment that reach `separation`, if any number does."""
        return next((one.reviews for one in self.by_reviews if one.separation >= separation), None)


def plan(
    *,
    students: int,
    reviews: int,
    criteria: int,
    assignments: int,
    n_levels: int = 4,
    worlds: Sequence[World] = (),
    overlap: float = TYPICAL_OVERLAP,
    lazy_share: float = LAZY_SHARE,
    seed: int = 0,
) -> Plan:
    """Forecast a course in which `lazy_share` of the students answer at random or constantly.

    `worlds` and `overlap` come from an earlier run. Without one, criteria are typical ones of `n_levels`.
    """
    students = whole_number("students", students, 4, 1_000_000)
    most = min(students - 1, MAX_REVIEWS)
    reviews = whole_number("reviews", reviews, 2, most)
    criteria, assignments = (
        whole_number("criteria", criteria, 1, 100),
        whole_number("assignments", assignments, 1, 100),
    )
    n_levels = whole_number("n_levels", n_levels, 2, 25)
    if not (0 <= overlap <= 1 and 0 <= lazy_share <= 0.8):
        raise ValueError("overlap must be from 0 to 1, and lazy_share from 0 to 0.8.")
    size, rng = min(students, _LARGEST_SIMULATED), np.random.default_rng(seed)
    # Scoring takes longer with more levels, and a page is waiting.
    cost = max(1.0, (max((world.n_levels for world in worlds), default=n_levels) / 7) ** 2)
    classes = max(6, int(np.clip(3000 // size, 20, 60) / cost))
    kinds = list(worlds) or _typical_worlds(n_levels, min(classes, 20), rng)
    drawn = kinds * max(1, round(classes / len(kinds)))
    tried = sorted({min(count, most) for count in _SIMULATED_REVIEWS})
    moments = [
        np.mean([_moments(world, size, count, lazy_share, seed + i) for i, world in enumerate(drawn)], 0)
        for count in tried
    ]
    # Noise from peers falls as 1 / (their number), so the moments are nearly linear in that.
    line = np.polyfit(1 / (np.array(tried) - 1), moments, 1)
    independent = assignments * criteria / (1 + (criteria - 1) * overlap)

    def forecast(count: int) -> Forecast:
        mean, *variances = np.maximum(line[0] / (count - 1) + line[1], 0)
        honest, *lazy = np.array(variances) / (independent * count)
        random, constant = ndtr(mean / np.sqrt(honest + np.array(lazy) + 1e-18))
        return Forecast(count, float(random), float(constant), float(mean), float(np.sqrt(honest)))

    return Plan(forecast(reviews), tuple(forecast(count) for count in range(2, most + 1)))


def fit_world(joint: Floats) -> World:
    """The simulated criterion with the same mix of levels, and the same rank correlation, as a real one."""
    share = joint.sum(1)
    cuts, rank = ndtri(np.clip(np.cumsum(share[:-1]), 1e-12, 1 - 1e-12)), np.cumsum(share) - share / 2
    quality, weight = np.polynomial.hermite_e.hermegauss(60)

    def excess(correlation: float) -> float:
        above = ndtr((np.sqrt(correlation) * quality[:, None] - cuts) / np.sqrt(1 - correlation))
        return float(np.cov(above @ np.diff(rank), aweights=weight, ddof=0) - rank @ delta_of(joint) @ rank)

    # Imported here, as it would add a tenth to the start of every process.
    from scipy.optimize import brentq

    return World(share, 0.0 if excess(0) >= -1e-12 else 0.95 if excess(0.95) <= 0 else brentq(excess, 0, 0.95))


def payment_overlap(table: Table, payments: Floats) -> float | None:
    """The mean correlation between one review's payments on two criteria. None with only one criterion."""
    scored = ~np.isnan(payments)
    criterion, paid = table.criterion[scored], payments[scored]
    who = np.unique(table.reviewer[scored], return_inverse=True)[1]
    submissions, what = np.unique(table.submission[scored], return_inverse=True)
    review = np.unique(who * len(submissions) + what, return_inverse=True)[1]
    size = np.bincount(review)
    pairs = (size * (size - 1)).sum()
    if not pairs:
        return None
    centred = paid - (np.bincount(criterion, paid) / np.maximum(np.bincount(criterion), 1))[criterion]
    squares = float((centred**2).sum())
    covariance = ((np.bincount(review, centred) ** 2).sum() - squares) / pairs
    return float(np.clip(covariance * len(paid) / squares, 0, 1)) if squares else None


def _typical_worlds(n_levels: int, count: int, rng: np.random.Generator) -> list[World]:
    lower, upper = _EDX_QUARTILES[min(n_levels, 4)]
    return [World(typical_world(n_levels, rng).shares, one) for one in np.linspace(lower, upper, count)]


def _moments(world: World, students: int, reviews: int, lazy_share: float, seed: int) -> list[float]:
    """One simulated class: honest pay per report, then the variance of honest, random and constant pay."""
    rng = np.random.default_rng(seed)
    # Evenly spaced qualities keep the forecast from depending on the luck of a few simulated classes.
    quality = ndtri((np.arange(students) + 0.5) / students)
    reviewer, submission = allocate(students, reviews, rng)
    role = np.full(students, Role.HONEST)
    lazy_students = rng.permutation(students)[: int(students * lazy_share + rng.random())][: students - 1]
    role[lazy_students] = rng.choice([Role.RANDOM, Role.CONSTANT], len(lazy_students))
    level = report(world.observe(quality[submission] / np.std(quality, ddof=1), rng), role[reviewer], rng)
    scores = score(reviewer, submission, level, n_levels=world.n_levels, seed=seed)
    counts = np.bincount(submission * world.n_levels + level, minlength=students * world.n_levels)
    game = Game.of(counts.reshape(students, -1), check_known_signs(None, world.n_levels), ordered=True, rng=rng)
    strategies = named_strategies(game.joint, ordered=False)
    lazy = [game.play("ca", strategies[name]).spread ** 2 for name in ("random", "constant")]
    honest = scores.payments[role[reviewer] == Role.HONEST]
    return [float(honest.mean()), float(honest.var()), *lazy]
