"""Symmetries of a sign matrix: the ways of misreporting that CA pays as well as honesty."""

from collections import defaultdict

import numpy as np

from mechanisms.core.arrays import Ints

SEARCH_STEPS = 200_000

Permutation = tuple[int, ...]


class SearchTooLong(Exception):
    """The search for paired permutations ran out of steps."""


def identical_rows(matrix: Ints) -> tuple[tuple[int, ...], ...]:
    """Each group of two or more identical rows."""
    groups: dict[bytes, list[int]] = defaultdict(list)
    for index, row in enumerate(matrix):
        groups[row.tobytes()].append(index)
    return tuple(tuple(group) for group in groups.values() if len(group) > 1)


def paired_permutation(sign: Ints, steps: int = SEARCH_STEPS) -> tuple[Permutation, Permutation] | None:
    """Different permutations F and G with sign[F[i], G[j]] = sign[i, j], or None if there are none.

    Such pairs, with those where F = G, form a group, and those where F = G form a subgroup. So it is
    enough to look at generators: for each level, one symmetry that fixes the levels before it and
    sends it to each later one. That is n²/2 pruned searches in place of (n!)² trials.
    """
    n = len(sign)
    identity = tuple(range(n))
    if rows := identical_rows(sign):
        return _swap(n, *rows[0][:2]), identity
    if columns := identical_rows(sign.T):
        return identity, _swap(n, *columns[0][:2])
    search = _Search(sign, steps)
    for level in range(n):
        for image in range(level + 1, n):
            first = search.extend(list(range(level)), image)
            if first is not None and (second := _matching_columns(sign, first)) != first:
                return first, second
    return None


def _swap(n: int, one: int, other: int) -> Permutation:
    return tuple(other if i == one else one if i == other else i for i in range(n))


def _matching_columns(sign: Ints, first: Permutation) -> Permutation:
    place = {column.tobytes(): index for index, column in enumerate(sign[list(first)].T)}
    return tuple(place[column.tobytes()] for column in sign.T)


class _Search:
    """Backtracking over row permutations that leave the set of columns unchanged."""

    def __init__(self, sign: Ints, steps: int) -> None:
        self.sign = sign
        self.steps = steps
        overlap = sign @ sign.T
        self.overlap: list[list[int]] = overlap.tolist()
        self.profile: list[list[int]] = np.sort(overlap, axis=1).tolist()

    def extend(self, images: list[int], image: int) -> Permutation | None:
        """A symmetry that starts with `images` and then `image`."""
        row = len(images)
        if self.profile[row] != self.profile[image]:
            return None
        self.steps -= 1
        if self.steps < 0:
            raise SearchTooLong
        if self.overlap[row][:row] != [self.overlap[image][earlier] for earlier in images]:
            return None
        images = [*images, image]
        if len(images) == len(self.sign):
            same = {c.tobytes() for c in self.sign.T} == {c.tobytes() for c in self.sign[images].T}
            return tuple(images) if same else None
        for following in sorted(set(range(len(self.sign))).difference(images)):
            if (found := self.extend(images, following)) is not None:
                return found
        return None
