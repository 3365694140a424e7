"""Simulated classes: who reviews what, what each reviewer sees, and what lazy reviewers report instead."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from mechanisms.core.arrays import Floats, Ints, frozen


class Role(IntEnum):
    HONEST = 0
    RANDOM = 1
    """Answers at random, from the class's own mix of levels."""
    CONSTANT = 2
    """Always gives the class's commonest level."""


@dataclass(frozen=True, eq=False)
class World:
    """One criterion. A reviewer's impression is the work's quality plus an error, cut into levels.

    Impressions are standard normal. Two honest reviewers' impressions of one submission correlate
    at `correlation`, and `shares` says how often each level is chosen, lowest first.
    """

    shares: Floats
    correlation: float

    def __init__(self, shares: ArrayLike, correlation: float) -> None:
        weights = np.asarray(shares, np.float64)
        if weights.ndim != 1 or not np.isfinite(weights).all() or (weights < 0).any() or weights.sum() == 0:
            raise ValueError("shares must be a list of numbers, none negative and not all zero.")
        if not 0 <= correlation <= 1:
            raise ValueError(f"correlation must be from 0 to 1, not {correlation}.")
        object.__setattr__(self, "shares", frozen(weights / weights.sum()))
        object.__setattr__(self, "correlation", float(correlation))

    @property
    def n_levels(self) -> int:
        return len(self.shares)

    def level_of(self, impression: Floats) -> Ints:
        """The level for each impression; for a quality, the level that the work deserves."""
        return np.searchsorted(ndtri(np.minimum(np.cumsum(self.shares[:-1]), 1)), impression)

    def observe(
        self,
        quality: Floats,
        rng: np.random.Generator,
        *,
        leniency: Floats | float = 0.0,
        haste: Floats | float = 1.0,
    ) -> Ints:
        """The level seen in each review, given its submission's standard normal `quality`.

        `leniency` shifts the impression and `haste` multiplies its error; each may differ by review.
        """
        error = haste * np.sqrt(1 - self.correlation) * rng.normal(size=len(quality))
        return self.level_of(np.sqrt(self.correlation) * quality + error + leniency)


def typical_world(n_levels: int, rng: np.random.Generator) -> World:
    """A criterion like those of real rubrics: high levels are commoner, and reviewers agree only loosely."""
    shares = rng.dirichlet(1.5 + 6 * np.linspace(0, 1, n_levels) ** 2)
    return World(shares, rng.uniform(0.2, 0.6))


def allocate(students: int, reviews: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Reviewer and submission (its author's number): all give and get `reviews`, none of their own work."""
    if not 0 < reviews < students:
        raise ValueError(f"{students} students cannot each review {reviews} of the others.")
    circle = rng.permutation(students)
    distances = 1 + rng.choice(students - 1, reviews, replace=False)
    return np.tile(circle, reviews), np.concatenate([np.roll(circle, distance) for distance in distances])


def draw_roles(students: int, rng: np.random.Generator, *, lazy_share: float = 0.2) -> Ints:
    """A Role for each student. Half of the lazy ones answer at random and half constantly."""
    if not 0 <= lazy_share <= 1:
        raise ValueError(f"lazy_share must be from 0 to 1, not {lazy_share}.")
    each = int(students * lazy_share / 2 + 1e-9)
    roles = np.repeat([Role.HONEST, Role.RANDOM, Role.CONSTANT], [students - 2 * each, each, each])
    return rng.permutation(roles).astype(np.int64)


def report(seen: Ints, role: Ints, rng: np.random.Generator) -> Ints:
    """What is reported, given the level seen and the reviewer's Role in each review."""
    reported = np.where(role == Role.RANDOM, rng.choice(seen, len(seen)), seen)
    return np.where(role == Role.CONSTANT, np.bincount(seen).argmax(), reported)
