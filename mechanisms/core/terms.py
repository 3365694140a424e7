"""What every mechanism shares: the three terms of a payment, and signs fixed by staff."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Terms:
    """One agreement, chance and luck per report, and the mean of the score matrices used."""

    agreement: Floats
    chance: Floats
    luck: Floats
    matrix: Floats


def check_known_signs(known_signs: ArrayLike | None, n_levels: int) -> Ints:
    """A table of +1 (agree), -1 (do not agree) and 0 (learn it); None means learn them all."""
    if known_signs is None:
        return np.zeros((n_levels, n_levels), np.int64)
    wrong_shape = f"known_signs must have {n_levels} rows of {n_levels} entries, one for each pair of levels."
    try:
        signs = np.asarray(known_signs)
    except ValueError as error:
        raise ValueError(wrong_shape) from error
    if signs.shape != (n_levels, n_levels):
        raise ValueError(wrong_shape)
    if signs.dtype.kind not in "iuf" or not np.isin(signs, (-1, 0, 1)).all():
        raise ValueError("known_signs may hold only +1 (agree), -1 (do not agree) and 0 (learn it).")
    return signs.astype(np.int64)


def apply_known_signs(learned: Bools, known_signs: Ints) -> Floats:
    """0/1 score matrices: the known signs where there are any, the learned ones elsewhere."""
    return ((learned | (known_signs > 0)) & (known_signs >= 0)).astype(np.float64)
