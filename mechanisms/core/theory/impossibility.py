"""The paper's family of three-level worlds in which no score matrix is strongly truthful.

Δ = [[x, y, −(x+y)], [y, x, −(x+y)], [−(x+y), −(x+y), 2(x+y)]] with 0 < y < x.
"""

import numpy as np

from mechanisms.core.arrays import Floats
from mechanisms.core.theory.delta import ROUNDING


def impossible_world(x: float, y: float) -> Floats:
    """A joint distribution in the family, with the marginal (¼, ¼, ½)."""
    if not (0 < y < x and x + y <= 1 / 8):
        raise ValueError(f"The family needs 0 < y < x and x + y ≤ 1/8, not x = {x} and y = {y}.")
    both = x + y
    marginal = np.array([0.25, 0.25, 0.5])
    delta = np.array([[x, y, -both], [y, x, -both], [-both, -both, 2 * both]])
    joint: Floats = delta + np.outer(marginal, marginal)
    return joint


def in_impossible_family(delta: Floats, tolerance: float = ROUNDING) -> bool:
    """Whether Δ has the family's form under some order of its levels, the two x within `tolerance`."""
    if delta.shape != (3, 3) or np.abs(delta - delta.T).max() > tolerance:
        return False
    # Rows of Δ sum to zero, so the third row and column follow from these three entries.
    return any(
        abs(delta[i, i] - delta[j, j]) <= tolerance
        and ROUNDING < delta[i, j] < min(delta[i, i], delta[j, j]) - ROUNDING
        for i, j in ((0, 1), (0, 2), (1, 2))
    )
