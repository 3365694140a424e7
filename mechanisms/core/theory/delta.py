"""The Delta matrix of a joint distribution, and its signs."""

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.reports import MAX_LEVELS

ROUNDING = 1e-12
"""An entry this close to zero is zero: floating point must not turn it into a positive sign."""


def square_matrix(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    """A finite square matrix as a fresh array; a ValueError names what is wrong."""
    try:
        matrix = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a square matrix of numbers.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not 1 <= len(matrix) <= MAX_LEVELS:
        raise ValueError(f"{name} must be square with 1 to {MAX_LEVELS} levels, but has shape {matrix.shape}.")
    if size is not None and len(matrix) != size:
        raise ValueError(f"{name} must be {size} by {size} like joint, but has shape {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} must hold finite numbers.")
    return matrix


def check_joint(joint: ArrayLike) -> Floats:
    """A joint distribution of two reviewers' levels, rescaled so that Delta's rows sum to zero."""
    matrix = square_matrix("joint", joint)
    if (matrix < 0).any():
        raise ValueError("joint must not hold negative probabilities.")
    total = float(matrix.sum())
    if abs(total - 1) > 1e-3:
        raise ValueError(f"joint must sum to 1, not {total:g}: divide counts by their total.")
    return matrix / total


def delta_of(joint: Floats) -> Floats:
    """Δ[i, j] = P(i, j) − P(i) P(j), for one joint or a stack of them."""
    delta = joint - joint.sum(-1, keepdims=True) * joint.sum(-2, keepdims=True)
    return np.where(np.abs(delta) <= ROUNDING, 0.0, delta)


def sign_of(delta: Floats) -> Ints:
    """The paper's Sign: 1 where an entry is positive, otherwise 0."""
    return (delta > ROUNDING).astype(np.int64)


def positive_part(delta: Floats) -> float:
    """ΣΔ⁺: what honesty earns under CA, and the most that anything earns under any 0/1 score matrix."""
    return float(np.maximum(delta, 0).sum())
