"""Array types shared by the mathematics."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """The same array, made read-only so that a result cannot be changed after the fact."""
    array.setflags(write=False)
    return array


def ranks(ids: Ints) -> tuple[Ints, Ints]:
    """The distinct ids in order, and each entry's place among them."""
    if len(ids) and int(ids.max()) - int(ids.min()) < 8 * len(ids):
        # Database keys are dense, and counting them is several times quicker than sorting.
        offset = ids - ids.min()
        present = np.bincount(offset) > 0
        return np.flatnonzero(present) + ids.min(), (np.cumsum(present) - 1)[offset]
    distinct, rank = np.unique(ids, return_inverse=True)
    return distinct, rank
