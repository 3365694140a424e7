"""Is there enough data to learn the signs? The paper's (ε, δ), by resampling, since it gives no constant."""

from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.ca import estimate_delta
from mechanisms.core.ca_tables import FOLDS
from mechanisms.core.diagnostics.resampling import Resampler
from mechanisms.core.terms import apply_known_signs
from mechanisms.core.theory.delta import ROUNDING, delta_of, positive_part

FAILURE_CHANCE = 0.05
"""The paper's δ."""
GROWTH = (1, 2, 4, 8)
_CLASSES = 200


@dataclass(frozen=True)
class Shortfall:
    """In 19 of 20 classes of this size, no strategy beats honesty by more than `epsilon`."""

    submissions: int
    epsilon: float


def learned_signs(pairs: Floats, known_signs: Ints, *, ordered: bool) -> Floats:
    """The score matrix that `ca` learns from each table of pairs, in which a submission weighs 1."""
    return apply_known_signs(estimate_delta(pairs, ordered)[0] > ROUNDING, known_signs)


def learning_curve(
    resampler: Resampler, mechanism: str, known_signs: Ints, *, ordered: bool, rng: np.random.Generator
) -> tuple[Shortfall, ...]:
    """ε for this class and larger ones, taking its joint as the world. MSDG learns nothing, so has none."""
    if mechanism == "msdg":
        return ()
    delta, curve = delta_of(resampler.joint), []
    for growth in GROWTH:
        size = resampler.submissions * growth
        if mechanism == "ca-paper":
            gamma = _papers_estimates(resampler.joint, max(size // 2, 1), rng)
            matrices = apply_known_signs(gamma > ROUNDING, known_signs)
        else:
            learned_from = (FOLDS - 1) / FOLDS
            pairs = resampler.joints(_CLASSES, growth * learned_from) * size * learned_from
            matrices = learned_signs(pairs, known_signs, ordered=ordered)
        earned = (matrices * delta).sum((1, 2))
        epsilon = positive_part(delta) - float(np.quantile(earned, FAILURE_CHANCE))
        curve.append(Shortfall(size, max(epsilon, 0.0)))
    return tuple(curve)


def _papers_estimates(joint: Floats, tasks: int, rng: np.random.Generator) -> Floats:
    """Γ from one sampled pair, and one sampled report, for each task of a half."""
    pairs = rng.multinomial(tasks, joint.ravel(), _CLASSES).reshape(-1, *joint.shape) / tasks
    singles = rng.multinomial(tasks, np.minimum(joint.sum(1), 1), _CLASSES) / tasks
    return pairs - singles[:, :, None] * singles[:, None, :]
