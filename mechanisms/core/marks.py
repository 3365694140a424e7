"""The linear reviewing mark, and how far any mark made from payments can be trusted.

mark = share of reviews done × (base + (100 − base) × mean payment / target), clipped once to 0-100.
Incentives need marks that are linear in payment, so nothing here ranks, curves or clips a single review.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from mechanisms.core.arrays import Floats
from mechanisms.core.rubric import Earnings, ratio

DEFAULT_BASE = 60.0
DEFAULT_TARGET = 0.10
# Scaling to a class that earned nothing would give full marks to a class that colluded.
LOWEST_TARGET = 0.05
# Standard errors on each side of a 90% interval.
INTERVAL_WIDTH = 1.645
# Marks are called noisy once an honest reviewer would lose to a lazy one this often.
NOISY_SHARE = 0.2


@dataclass(frozen=True)
class Trust:
    """`reliability` is the share of the spread in payments that is not noise. A class whose members all try
    equally hard has none to find, so `honest_below_lazy` is the better guide to fairness."""

    reliability: float
    honest_below_lazy: float
    mean_payment: float = np.nan
    mean_error: float = np.nan

    @property
    def is_noisy(self) -> bool:
        return self.honest_below_lazy > NOISY_SHARE


def reviewing_marks(
    payment: Floats,
    share_done: Floats | float = 1.0,
    *,
    base: float = DEFAULT_BASE,
    target: float = DEFAULT_TARGET,
) -> Floats:
    """NaN where reviews were done but nothing is known of their worth; 0 where none was done."""
    marks = share_done * (base + (100 - base) * payment / target)
    return np.where(np.equal(share_done, 0), 0.0, np.clip(marks, 0, 100))


def class_mean(earned: Earnings) -> float:
    """The mean payment of all scored reports, or NaN."""
    weight = earned.scored_weight.sum()
    return float(np.nansum(earned.payment * earned.scored_weight) / weight) if weight else np.nan


def with_unscored_at_class_mean(earned: Earnings) -> Earnings:
    """What marks are made from: a report that had no peer counts at the class mean, if there is one."""
    mean = class_mean(earned)
    if np.isnan(mean):
        return earned
    weight = earned.scored_weight + earned.unscored_weight
    total = np.nan_to_num(earned.payment) * earned.scored_weight + mean * earned.unscored_weight
    error = np.where(earned.scored_weight > 0, earned.error, 0) * earned.scored_weight
    return Earnings(
        earned.reviewer,
        earned.reviews,
        ratio(total, weight),
        ratio(error, weight),
        weight,
        np.zeros_like(weight),
    )


def trust(earned: Earnings) -> Trust | None:
    """Treats the class mean as honest pay, zero as lazy pay, and both as equally noisy. None if unknowable."""
    known = ~np.isnan(earned.payment + earned.error)
    if known.sum() < 3:
        return None
    payment, error = earned.payment[known], earned.error[known]
    spread = payment.var(ddof=1)
    reliability = max(0.0, 1 - (error**2).mean() / spread) if spread > 1e-18 else 0.0
    below = ndtr(-max(class_mean(earned), 0) / np.maximum(np.sqrt(2) * error, 1e-9))
    return Trust(float(reliability), float(below.mean()), class_mean(earned), float(error.mean()))
