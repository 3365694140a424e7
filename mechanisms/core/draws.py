"""Seeded choices that a later numpy will repeat, so that a released mark can be recomputed."""

import numpy as np

from mechanisms.core.arrays import Ints


class Draws:
    """Uses only PCG64's raw stream: numpy promises to keep that, but not `Generator`'s methods."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def deal(self, count: int, piles: int) -> Ints:
        """A pile for each of `count` shuffled cards, dealt round so that sizes differ by one at most."""
        pile = np.empty(count, np.int64)
        pile[np.argsort(self._bits.random_raw(count), kind="stable")] = np.arange(count) % piles
        return pile

    def below(self, limits: Ints) -> Ints:
        """For each limit, a whole number from 0 up to but not including it; 0 where the limit is 0."""
        raw = (self._bits.random_raw(len(limits)) >> np.uint64(1)).astype(np.int64)
        return raw % np.maximum(limits, 1)
