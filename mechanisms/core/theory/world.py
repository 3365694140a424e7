"""Everything that the paper says about one world: `analyse`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.core.arrays import Floats, Ints, frozen
from mechanisms.core.theory.delta import ROUNDING, check_joint, delta_of, positive_part, sign_of
from mechanisms.core.theory.impossibility import in_impossible_family
from mechanisms.core.theory.strategies import best_strategies
from mechanisms.core.theory.symmetry import SearchTooLong, identical_rows, paired_permutation


@dataclass(frozen=True)
class Guarantees:
    """Which of the paper's properties a mechanism has in a world. None means undetermined."""

    proper: bool
    """Nobody gains by misreporting alone."""
    strictly_proper: bool
    """Anybody who misreports alone loses."""
    informed_truthful: bool | None
    """No pair of strategies beats honesty, and ignoring the work earns strictly less."""
    strongly_truthful: bool | None
    """Only a relabelling shared by everyone ties with honesty."""


@dataclass(frozen=True, eq=False)
class Analysis:
    """A world's structure. Properties are judged among the levels in use; indices are the caller's."""

    delta: Floats
    sign: Ints
    truthful_payment: float
    unused_levels: tuple[int, ...]
    has_zero_entry: bool
    """Some Δ between levels in use is zero, so the paper's lemmas on strong truthfulness do not apply."""
    categorical: bool
    stochastically_relevant: bool
    """No two levels lead to the same belief about a peer's level."""
    clustered: bool
    clusters: tuple[tuple[int, ...], ...]
    """Groups of levels with identical rows, or identical columns, of signs."""
    paired_permutations: bool | None
    """True whenever signals are clustered. None only if the search ran out of steps."""
    impossible_family: bool
    """No score matrix at all is strongly truthful here."""
    ca: Guarantees
    msdg: Guarantees


def analyse(joint: ArrayLike) -> Analysis:
    """Analyse the world in which two reviewers of one work see levels i and j with chance joint[i, j]."""
    whole = check_joint(joint)
    whole_delta = delta_of(whole)
    in_use = whole.sum(0) + whole.sum(1) > 0
    used = np.flatnonzero(in_use)
    world, delta = whole[np.ix_(used, used)], whole_delta[np.ix_(used, used)]
    sign = sign_of(delta)
    groups = sorted({*identical_rows(sign), *identical_rows(sign.T)})
    paired = _has_paired_permutations(sign)
    has_zero = bool((delta == 0).any())
    diagonal = np.eye(len(used), dtype=bool)
    categorical = bool(np.where(diagonal, delta > 0, delta < 0).all())
    return Analysis(
        delta=frozen(whole_delta),
        sign=frozen(sign_of(whole_delta)),
        truthful_payment=positive_part(delta),
        unused_levels=tuple(np.flatnonzero(~in_use).tolist()),
        has_zero_entry=has_zero,
        categorical=categorical,
        stochastically_relevant=_beliefs_differ(world) and _beliefs_differ(world.T),
        clustered=bool(groups),
        clusters=tuple(tuple(used[list(group)].tolist()) for group in groups),
        paired_permutations=paired,
        impossible_family=in_impossible_family(delta),
        ca=_ca_guarantees(delta, paired, has_zero),
        msdg=_msdg_guarantees(world, delta, categorical),
    )


def _has_paired_permutations(sign: Ints) -> bool | None:
    try:
        return paired_permutation(sign) is not None
    except SearchTooLong:
        return None


def _beliefs_differ(joint: Floats) -> bool:
    seen = joint[joint.sum(1) > 0]
    beliefs = seen / seen.sum(1, keepdims=True)
    return all((np.abs(beliefs[:i] - beliefs[i]).max(1) > ROUNDING).all() for i in range(1, len(beliefs)))


def _properness(delta: Floats, score: Floats) -> tuple[bool, bool]:
    """Whether a lone misreport never gains, and whether it always loses, for either reviewer."""
    earnings = np.stack([delta @ score.T, delta.T @ score])
    gains = earnings - np.diagonal(earnings, axis1=1, axis2=2)[:, :, None]
    lies = gains[:, ~np.eye(len(delta), dtype=bool)]
    return bool((lies <= ROUNDING).all()), bool(lies.size and (lies < -ROUNDING).all())


def _ca_guarantees(delta: Floats, paired: bool | None, has_zero: bool) -> Guarantees:
    informed = bool(delta.any())
    # A symmetry ties with honesty whatever the zeros. Only the converse needs every entry to be non-zero.
    strong = False if paired or not informed else None if has_zero or paired is None else True
    return Guarantees(*_properness(delta, sign_of(delta).astype(float)), informed, strong)


def _msdg_guarantees(joint: Floats, delta: Floats, categorical: bool) -> Guarantees:
    identity = np.eye(len(delta))
    honest = float(np.trace(delta))
    symmetric = bool(np.abs(delta - delta.T).max() <= ROUNDING)
    informed: bool | None
    if honest >= positive_part(delta) - ROUNDING:
        informed = honest > ROUNDING
    elif symmetric:
        informed = False  # Some positive entry lies off the diagonal, and merging its two levels gains it.
    else:
        best = best_strategies(joint, identity, exhaustive_limit=6**6)
        informed = False if best.payment > honest + ROUNDING else True if best.exhaustive else None
    strong = True if categorical else False if symmetric or informed is False else None
    return Guarantees(*_properness(delta, identity), informed, strong)
