"""The paper's closing sections: how much data is needed, unlike reviewers, and unintended signals."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.theory.delta import check_joint, delta_of, positive_part, sign_of, square_matrix


def sample_growth(n_levels: int, epsilon: float, delta: float) -> float:
    """n³ log(1/δ) / ε². The paper gives no constant, so only ratios of two such figures mean anything."""
    if n_levels < 1 or epsilon <= 0 or not 0 < delta < 1:
        raise ValueError("The growth rate needs n_levels ≥ 1, epsilon > 0 and 0 < delta < 1.")
    return n_levels**3 * math.log(1 / delta) / epsilon**2


def shortfall(joint: ArrayLike, score_matrix: ArrayLike) -> float:
    """The ε of a learned score matrix in [0, 1]: no strategies beat honesty under it by more."""
    delta = delta_of(check_joint(joint))
    score = square_matrix("score_matrix", score_matrix, len(delta))
    return positive_part(delta) - float((delta * score).sum())


def share_sign_structure(joints: Sequence[ArrayLike]) -> bool:
    """Whether every pairing of unlike reviewers has the same signs, which is all that CA needs of them."""
    signs = [sign_of(delta_of(check_joint(joint))) for joint in joints]
    return all(np.array_equal(sign, signs[0]) for sign in signs[1:])


def unintended_bound(signal_joint: ArrayLike) -> float:
    """The most that a class can earn by reporting on another signal, such as length: its own ΣΔ⁺."""
    return positive_part(delta_of(check_joint(signal_joint)))
