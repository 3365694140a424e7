"""A course's way of turning payments into reviewing marks, and what it does to a class."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from mechanisms.core.arrays import Floats
from mechanisms.core.marks import DEFAULT_BASE, DEFAULT_TARGET, reviewing_marks
from mechanisms.core.steady import DEFAULT_LUCK, level_and_slope, on_the_line

STEADY, LINEAR, COMPLETION = "steady", "linear", "completion"
# Evenly spaced quantiles, which stand in for a normal distribution.
_NORMAL = ndtri((np.arange(2000) + 0.5) / 2000)


class Scored(Protocol):
    @property
    def mean_payment(self) -> float | None: ...

    @property
    def mean_error(self) -> float | None: ...


@dataclass(frozen=True)
class Effect:
    """The mean marks of a typical reviewer and of one who does not read, and the first's standard deviation."""

    typical: float
    lazy: float
    luck: float

    @property
    def cost(self) -> float:
        return self.typical - self.lazy


@dataclass(frozen=True)
class MarkRule:
    """`target` belongs to the linear rule, and `luck` to the steady one. Completion uses no number."""

    kind: str = STEADY
    base: float = DEFAULT_BASE
    target: float = DEFAULT_TARGET
    luck: float = DEFAULT_LUCK

    def __str__(self) -> str:
        return {
            STEADY: f"the steady rule with base {self.base:g} and luck {self.luck:g}",
            LINEAR: f"base {self.base:g}, target {self.target:g}",
            COMPLETION: "completion only",
        }[self.kind]

    def marks(self, payment: Floats, class_payment: Floats, error: Floats, share_done: Floats | float = 1.0) -> Floats:
        """0 where no review was done. Except by completion, NaN where nothing is known of the reviews' worth."""
        if self.kind == LINEAR:
            return reviewing_marks(payment, share_done, base=self.base, target=self.target)
        if self.kind == COMPLETION:
            full = np.full(len(payment), 100.0)
        else:
            line = level_and_slope(class_payment, error, base=self.base, luck=self.luck)
            full = on_the_line(payment, class_payment, *line)
        return np.where(np.equal(share_done, 0), 0.0, share_done * full)

    def expected_mark(self, mean: float, spread: float, *, class_payment: float, error: float) -> float:
        """The mean mark when a payment is normal(mean, spread), in a class with that payment and standard error.

        Clipping is not linear, so a steadier strategy can be worth more in marks than in payments.
        """
        return float(self._spread_of_marks(mean, spread, class_payment, error).mean())

    def effect(self, class_payment: float, error: float, honest_payment: float | None = None) -> Effect:
        """In a class with this mean payment, where one reviewer's payment has this standard error.

        The typical reviewer earns the class payment, unless `honest_payment` is known.
        """
        earned = class_payment if honest_payment is None else honest_payment
        typical = self._spread_of_marks(earned, error, class_payment, error)
        lazy = self._spread_of_marks(min(class_payment, 0), error, class_payment, error)
        return Effect(float(typical.mean()), float(lazy.mean()), float(typical.std()))

    def effect_on(self, scores: Scored | None) -> Effect | None:
        """None where too little has been scored to say."""
        if not scores or scores.mean_payment is None or scores.mean_error is None:
            return None
        return self.effect(scores.mean_payment, scores.mean_error)

    def _spread_of_marks(self, mean: float, spread: float, class_payment: float, error: float) -> Floats:
        return self.marks(mean + spread * _NORMAL, np.array([class_payment]), np.array([error]))
