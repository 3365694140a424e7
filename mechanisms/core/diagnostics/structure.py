"""How sure a class's sign structure is, and which levels its reviewers do not tell apart."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.diagnostics.resampling import Estimate
from mechanisms.core.theory.delta import ROUNDING, delta_of, sign_of
from mechanisms.core.theory.impossibility import in_impossible_family
from mechanisms.core.theory.symmetry import SearchTooLong, paired_permutation

SURE = 0.9
"""The share of resamples that must agree on a sign before we lean on it."""
_COMMON_LEVEL = 0.08
# Within the two levels. With fewer, the bootstrap is too sure of itself.
_MIN_SUBMISSIONS = 25
_BLURRED_KAPPA = 0.05
_CLEAR_KAPPA = 0.2
_STRUCTURES = 100
_STEPS = 2000


def sign_confidence(joint: Floats, resampled_deltas: Floats, shared: Ints) -> Floats:
    """For each cell, the share of resamples in which it has the sign that it has here.

    An empty cell is negative in every resample, so it is only as sure as chance was likely to fill it.
    """
    kept = (sign_of(resampled_deltas) == sign_of(delta_of(joint))).mean(0)
    size, share = shared.sum(1), joint.sum(1)
    expected = (size * (size - 1)).sum() * np.outer(share, share) / (1 + np.eye(len(joint)))
    confidence: Floats = np.where(joint > ROUNDING, kept, np.maximum(0.5, -np.expm1(-expected)))
    return confidence


def strong_share(joint: Floats, resampled_deltas: Floats) -> float:
    """The share of resamples in which CA is provably strongly truthful."""
    used = np.flatnonzero(joint.sum(1))
    deltas = resampled_deltas[:_STRUCTURES][:, used[:, None], used]
    structures = Counter(sign_of(delta).tobytes() for delta in deltas if delta.all())
    strong = 0
    for structure, count in structures.items():
        try:
            sign = np.frombuffer(structure, np.int64).reshape(len(used), -1)
            strong += count * (paired_permutation(sign, _STEPS) is None)
        except SearchTooLong:
            continue
    return strong / len(deltas)


def near_impossible_family(joint: Floats, resampled_deltas: Floats) -> bool:
    """Whether Δ is within sampling error of the family with no strongly truthful mechanism."""
    used = np.flatnonzero(joint.sum(1))
    error = float(resampled_deltas[:, used, used].std(0).mean())
    return in_impossible_family(delta_of(joint)[np.ix_(used, used)], tolerance=2 * error)


def blurred_levels(joint: Floats, resampled: Floats, submissions: int, *, ordered: bool) -> tuple[tuple[int, int], ...]:
    """Pairs of common levels that reviewers use as one, the commonest first.

    Identical rows of signs are not enough, for half of all real rubrics have them. The two levels must go
    together, and among reviews that chose one of the two, which one must be no better than a coin toss.
    """
    share = joint.sum(1)
    used = np.flatnonzero(share).tolist()
    together = sign_of(delta_of(resampled)).mean(0) >= SURE
    found = []
    for i, j in pairwise(used) if ordered else combinations(used, 2):
        enough = submissions * joint[np.ix_([i, j], [i, j])].sum() >= _MIN_SUBMISSIONS
        if enough and together[i, j] and min(share[i], share[j]) >= _COMMON_LEVEL:
            kappa = Estimate.from_resamples(float(_kappa(joint, i, j)), _kappa(resampled, i, j))
            if (kappa.value < _BLURRED_KAPPA or kappa.low <= 0) and kappa.high < _CLEAR_KAPPA:
                found.append((i, j))
    return tuple(sorted(found, key=lambda pair: -share[list(pair)].sum()))


def _kappa(joint: Floats, i: int, j: int) -> Floats:
    """Cohen's kappa among the pairs of reviews that both chose level i or j."""
    first, second, mixed = joint[..., i, i], joint[..., j, j], joint[..., i, j]
    kappa: Floats = (first * second - mixed**2) / np.maximum((first + mixed) * (second + mixed), 1e-18)
    return kappa
