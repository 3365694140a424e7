"""Pools: sets of submissions, such as sections, that reviewers can tell apart without reading."""

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Bools, Floats, Ints, ranks
from mechanisms.core.reports import Reports, integers

# One to score, one to learn the matrix from, and one to give the chance level.
MIN_SHARED_SUBMISSIONS = 3


def check_pools(pool: ArrayLike | None, reports: Reports) -> Ints | None:
    """From a pool for each report to one for each submission, counted from 0. None unless there are several."""
    if pool is None:
        return None
    given = integers("pool", pool)
    if len(given) != len(reports):
        raise ValueError(f"pool must hold one integer for each of the {len(reports)} reports, not {len(given)}.")
    given, each = given[reports.row], np.zeros(reports.n_submissions, np.int64)
    each[reports.submission] = given
    split = reports.submission[each[reports.submission] != given]
    if len(split):
        first = reports.submission_ids[split[0]]
        raise ValueError(f"pool must be the same for all reports on one submission, but differs on {first}.")
    return several(each)


def several(pool: Ints) -> Ints | None:
    """The same pools counted from 0, or None if they are all one."""
    distinct, rank = ranks(pool)
    return rank if len(distinct) > 1 else None


def large_enough(counts: Ints, pool: Ints) -> Bools:
    """For each submission, whether it has two reports and its pool has enough such submissions to be scored."""
    shared = counts.sum(1) >= 2
    enough: Bools = shared & (np.bincount(pool, shared)[pool] >= MIN_SHARED_SUBMISSIONS)
    return enough


def sum_rows(values: Floats, group: Ints, size: int) -> Floats:
    """The sum of the rows in each of `size` groups."""
    width = values.shape[1]
    cells = (group[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, values.ravel(), size * width).astype(np.float64).reshape(size, width)


def rest_of_pool(values: Floats, pool: Ints, frequency: Ints | None = None) -> Floats:
    """For each row, the mean of the other rows of its pool; its own value if it is alone. Rows may repeat."""
    distinct, pool = ranks(pool)
    times = np.ones(len(pool)) if frequency is None else frequency
    others = np.bincount(pool, times)[pool, None] - 1
    total = sum_rows(values * times[:, None], pool, len(distinct))[pool]
    return np.where(others > 0, (total - values) / np.maximum(others, 1), values)


def chance_pairs(first: Floats, second: Floats, pool: Ints, frequency: Ints | None = None) -> Floats:
    """(n, n): each submission's `first` level shares paired with the `second` of the rest of its pool, summed."""
    times = np.ones(len(pool)) if frequency is None else frequency
    pairs: Floats = (first * times[:, None]).T @ rest_of_pool(second, pool, frequency)
    return pairs


def between_pools(first: Floats, second: Floats, pool: Ints, frequency: Ints | None = None) -> Floats:
    """The part of Δ that comes from pools differing, and that anyone could earn without reading."""
    pairs = chance_pairs(first, second, pool, frequency)
    joint = pairs / pairs.sum()
    between: Floats = joint - np.outer(joint.sum(1), joint.sum(0))
    return between


def within_pools(joint: Floats, between: Floats) -> Floats:
    """A joint distribution, or a stack, with that part taken out. No cell goes below zero."""
    kept = np.maximum(joint - between, 0)
    within: Floats = kept / kept.sum((-2, -1), keepdims=True)
    return within
