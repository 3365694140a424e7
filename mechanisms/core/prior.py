"""What we expect Δ to look like before seeing a class, given only how often each level is used."""

import numpy as np
from scipy.special import ndtri

from mechanisms.core.arrays import Floats

CORRELATION = 0.4
CATEGORICAL_SHARE = 0.25
SERIES_TERMS = 10


def prior_strength(n_levels: int) -> int:
    """κ: how many submissions the prior counts for. A longer scale spreads the data over more cells."""
    return max(30, 10 * (n_levels - 2))


def prior_delta(marginal: Floats, *, ordered: bool) -> Floats:
    """Δ₀, of shape (..., n, n), for strictly positive marginals of shape (..., n)."""
    return _copula_delta(marginal) if ordered else _categorical_delta(marginal)


def _copula_delta(marginal: Floats) -> Floats:
    """Two reviewers cut correlated normal impressions into levels at the same thresholds.

    Mehler's series gives Δ₀[i, j] = Σₖ ρᵏ/k · dₖ[i] dₖ[j], where dₖ[i] is the change across level i
    of the normal density times the normalised Hermite polynomial of degree k − 1.
    """
    cuts = ndtri(np.cumsum(marginal[..., :-1], axis=-1))
    at_cuts = np.zeros((*marginal.shape[:-1], SERIES_TERMS, marginal.shape[-1] + 1))
    previous, current = np.zeros_like(cuts), np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi)
    for k in range(1, SERIES_TERMS + 1):
        at_cuts[..., k - 1, 1:-1] = current * np.sqrt(CORRELATION**k / k)
        previous, current = current, (cuts * current - np.sqrt(k - 1) * previous) / np.sqrt(k)
    changes = np.diff(at_cuts, axis=-1)
    delta: Floats = np.swapaxes(changes, -1, -2) @ changes
    return delta


def _categorical_delta(marginal: Floats) -> Floats:
    """Two reviewers sometimes see the same level, and are otherwise independent."""
    identity = np.eye(marginal.shape[-1])
    delta: Floats = CATEGORICAL_SHARE * marginal[..., :, None] * (identity - marginal[..., None, :])
    return delta
