"""Correlated Agreement when each submission is drawn from a pool, such as a section.

A reviewer knows their pool's usual level without reading, so the chance level comes from that pool alone. The score
matrix is shared: it is learned from every pool, each compared only with itself. For a report on submission t and each
fold f, the terms are those of `ca`, with

    S  learned without the reviewer's panel, fold f and t's fold
    c  the level shares of t's pool in fold f, without the reviewer and t
"""

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.ca import matrix_and_ease
from mechanisms.core.ca_tables import FOLDS, WEIGHT
from mechanisms.core.draws import Draws
from mechanisms.core.pools import chance_pairs, sum_rows
from mechanisms.core.prior import prior_delta, prior_strength
from mechanisms.core.reports import Reports
from mechanisms.core.terms import Terms

PANELS = 20


def pay_in_pools(reports: Reports, pool: Ints, seed: int, known_signs: Ints, *, ordered: bool) -> Terms:
    """`pool` numbers each submission's pool from 0. Each pool has three or more submissions with two reports."""
    fold, panel = deal_in_pools(pool, reports.n_reviewers, seed)
    n, group = reports.n_levels, pool * FOLDS + fold
    n_groups = (int(pool.max()) + 1) * FOLDS
    shares = _whole_shares(reports.counts)
    totals = sum_rows(shares, group, n_groups).reshape(-1, FOLDS, n)
    agreement, chance, luck = np.empty((3, len(reports)))
    mean_matrix = np.zeros((n, n))
    panel = panel[reports.reviewer]
    for one in np.unique(panel):
        rows = np.flatnonzero(panel == one)
        task, level = reports.submission[rows], reports.level[rows]
        theirs = np.bincount(task * n + level, minlength=reports.counts.size).reshape(-1, n)
        matrix, ease = _learn(reports.counts - theirs, group, known_signs, ordered)
        peers = reports.counts[task] - np.eye(n, dtype=np.int64)[level]
        others = _others_in_pool(totals, shares[task], _whole_shares(peers), reports.reviewer[rows], group[task])
        others /= others.sum((1, 2), keepdims=True)
        weight = others.sum(2)
        expected_of_peers = weight[:, :, None] * (peers / peers.sum(1, keepdims=True))[:, None, :]
        own_row = matrix[fold[task], :, level]
        agreement[rows] = np.einsum("rfj,rfj->r", own_row, expected_of_peers)
        chance[rows] = np.einsum("rfj,rfj->r", own_row, others)
        luck[rows] = np.einsum("rfj,rfj->r", ease[fold[task]], expected_of_peers - others)
        mean_matrix += np.einsum("tf,tfij->ij", sum_rows(weight, fold[task], FOLDS), matrix)
    return Terms(agreement, chance, luck, mean_matrix / len(reports))


def deal_in_pools(pool: Ints, n_reviewers: int, seed: int) -> tuple[Ints, Ints]:
    """Each submission's fold and each reviewer's panel, whatever the levels chosen.

    A pool's submissions are dealt two at a time, because it takes two in a fold to tell agreement from chance.
    """
    draws = Draws(seed)
    order = np.lexsort((draws.deal(len(pool), len(pool)), pool))
    size = np.bincount(pool)
    place = np.empty(len(pool), np.int64)
    place[order] = np.arange(len(pool)) - np.repeat(np.cumsum(size) - size, size)
    return (place // 2 + pool) % FOLDS, draws.deal(n_reviewers, PANELS)


def _whole_shares(counts: Ints) -> Floats:
    """Each row scaled to WEIGHT, in whole numbers so that subtracting a reviewer leaves no trace of them."""
    shares: Floats = np.rint(counts * WEIGHT / counts.sum(1, keepdims=True))
    return shares


def _others_in_pool(totals: Floats, everyone: Floats, peers: Floats, reviewer: Ints, group: Ints) -> Floats:
    """(reports, folds, n): the levels in each report's pool, without its reviewer and its submission."""
    pool, fold = np.divmod(group, FOLDS)
    visits, visit = np.unique(reviewer * len(totals) + pool, return_inverse=True)
    change = sum_rows(peers - everyone, visit * FOLDS + fold, len(visits) * FOLDS)
    others: Floats = totals[pool] + change.reshape(len(visits), FOLDS, -1)[visit]
    others[np.arange(len(fold)), fold] -= peers
    return others


def _learn(counts: Ints, group: Ints, known_signs: Ints, ordered: bool) -> tuple[Floats, Floats]:
    """S and b, by the scored submission's fold and the fold that gives the chance level."""
    n = counts.shape[1]
    usable = counts.sum(1) >= 2
    usable &= np.bincount(group, usable)[group] >= 2
    seen, levels = np.zeros((FOLDS, n, n)), np.zeros((FOLDS, n))
    for fold in range(FOLDS):
        rows = np.flatnonzero(usable & (group % FOLDS == fold))
        size = counts[rows].sum(1, keepdims=True)
        shares = counts[rows] / size
        per_partner = shares / (size - 1)
        pairs = per_partner.T @ counts[rows] - np.diag(per_partner.sum(0))
        seen[fold], levels[fold] = pairs - chance_pairs(shares, shares, group[rows]), shares.sum(0)
    apart = 1 - np.eye(FOLDS)
    learned_from = apart[:, None, :] * apart[None, :, :]
    seen, levels = np.einsum("tfg,gij->tfij", learned_from, seen), learned_from @ levels
    weight, strength = levels.sum(-1, keepdims=True), prior_strength(n)
    marginal = (levels + 0.5) / (weight + 0.5 * n)
    gamma = (seen + strength * prior_delta(marginal, ordered=ordered)) / (weight[..., None] + strength)
    return matrix_and_ease(gamma, marginal, known_signs)
