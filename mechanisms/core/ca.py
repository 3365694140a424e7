"""Detail-free Correlated Agreement, cross-fitted (Shnayder, Agarwal, Frongillo and Parkes, 2016).

For a report r whose peers chose levels in the shares p, and each fold with level shares c:

    S         = Sign(Γ), where Γ is Δ estimated from the other folds and drawn towards a prior
    agreement = Σⱼ S[r, j] p[j]
    chance    = Σⱼ S[r, j] c[j]
    luck      = Σⱼ b[j] (p[j] − c[j]), where b[j] is what a typical reviewer gains from a peer at level j

Each is averaged over the folds by their weight.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.ca_tables import (
    BATCHES,
    FOLDS,
    WEIGHT,
    Tables,
    batch_tables,
    deal,
    fold_sums,
    without_panels,
)
from mechanisms.core.prior import prior_delta, prior_strength
from mechanisms.core.reports import Reports
from mechanisms.core.terms import Terms, apply_known_signs

ROUNDING_ERROR = 1e-12
NUMBERS_AT_ONCE = 250_000


class Rules(NamedTuple):
    """How each cell (one panel's reports on one batch) is paid, averaged over the folds."""

    matrix: Floats
    chance: Floats
    ease: Floats
    """b: what a typical reviewer gains from a peer at each level."""
    usual_ease: Floats


def pay_ca(reports: Reports, seed: int, known_signs: Ints, *, ordered: bool) -> Terms:
    """Score reports on three or more submissions, each of which has two or more."""
    dealt = deal(reports, seed)
    whole = batch_tables(reports, dealt)
    agreement, chance, luck = np.empty((3, len(reports)))
    matrix = np.zeros(known_signs.shape)
    for rows, panel in _some_panels(dealt.panel[reports.reviewer], reports.n_levels):
        tables = without_panels(reports, dealt, whole, rows, panel)
        submission, level = reports.submission[rows], reports.level[rows]
        place = panel * BATCHES + dealt.batch[submission]
        used = np.bincount(place)
        cell = (np.cumsum(used > 0) - 1)[place]
        rules = _rules_for(np.flatnonzero(used), tables, known_signs, ordered)
        peers = reports.counts[submission].astype(np.float64)
        peers[np.arange(len(rows)), level] -= 1
        n_peers = np.einsum("rj->r", peers)
        agreement[rows] = np.einsum("rj,rj->r", rules.matrix[cell, level], peers) / n_peers
        chance[rows] = rules.chance[cell, level]
        luck[rows] = np.einsum("rj,rj->r", rules.ease[cell], peers) / n_peers - rules.usual_ease[cell]
        matrix += np.einsum("c,cij->ij", used[used > 0], rules.matrix)
    return Terms(agreement, chance, luck, matrix / len(reports))


def _some_panels(panel: Ints, n_levels: int) -> Iterator[tuple[Ints, Ints]]:
    """The rows of a few panels at a time, with those panels counted from 0, to bound memory."""
    n_panels = int(panel.max()) + 1
    per_panel = BATCHES * FOLDS * n_levels**2 + len(panel) // n_panels * n_levels
    step = max(1, NUMBERS_AT_ONCE // per_panel)
    for first in range(0, n_panels, step):
        rows = np.flatnonzero((panel >= first) & (panel < first + step))
        yield rows, panel[rows] - first


def _rules_for(cells: Ints, tables: Tables, known_signs: Ints, ordered: bool) -> Rules:
    """Each cell's rules, learned a few cells at a time to bound memory when there are many levels."""
    step = max(1, NUMBERS_AT_ONCE // (FOLDS * known_signs.size))
    parts = []
    for first in range(0, len(cells), step):
        panel, batch = np.divmod(cells[first : first + step], BATCHES)
        pairs, levels = fold_sums(tables.pairs, panel, batch), fold_sums(tables.levels, panel, batch)
        parts.append(_learn(pairs, levels, known_signs, ordered))
    return Rules(*map(np.concatenate, zip(*parts, strict=True)))


def _learn(pairs: Floats, levels: Floats, known_signs: Ints, ordered: bool) -> Rules:
    """`pairs` is (cells, folds, n, n) and `levels` is (cells, folds, n)."""
    gamma, marginal = estimate_delta((pairs.sum(1, keepdims=True) - pairs) / WEIGHT, ordered)
    matrix, ease = matrix_and_ease(gamma, marginal, known_signs)
    total = levels.sum((1, 2))
    weight = levels.sum(2) / total[:, None]
    weighted_shares = levels / total[:, None, None]
    return Rules(
        matrix=np.einsum("cf,cfij->cij", weight, matrix),
        chance=np.einsum("cfij,cfj->ci", matrix, weighted_shares),
        ease=np.einsum("cf,cfj->cj", weight, ease),
        usual_ease=np.einsum("cfj,cfj->c", ease, weighted_shares),
    )


def matrix_and_ease(gamma: Floats, marginal: Floats, known_signs: Ints) -> tuple[Floats, Floats]:
    """S and b for each cell and fold."""
    matrix = apply_known_signs(gamma > ROUNDING_ERROR, known_signs)
    joint = np.maximum(gamma + marginal[..., :, None] * marginal[..., None, :], ROUNDING_ERROR)
    gain = matrix - np.einsum("cfij,cfj->cfi", matrix, marginal)[..., None]
    return matrix, np.einsum("cfij,cfij->cfj", joint, gain) / np.einsum("cfij->cfj", joint)


def estimate_delta(pairs: Floats, ordered: bool) -> tuple[Floats, Floats]:
    """Γ = (m (J − q qᵀ) + κ Δ₀) / (m + κ), and q smoothed by half a count; `pairs` is a stack of m J."""
    counts = np.einsum("...ij->...i", pairs)
    size, n_levels = counts.sum(-1, keepdims=True), counts.shape[-1]
    marginal = (counts + 0.5) / (size + 0.5 * n_levels)
    seen = pairs - counts[..., :, None] * (counts / np.maximum(size, ROUNDING_ERROR))[..., None, :]
    strength = prior_strength(n_levels)
    prior = strength * prior_delta(marginal, ordered=ordered)
    return (seen + prior) / (size[..., None] + strength), marginal
