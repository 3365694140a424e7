"""The vectorised mechanisms against plain loops written from their definitions."""

from collections import defaultdict
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from mechanisms.core import ca, ca_tables, paper, score
from mechanisms.core.prior import prior_delta
from mechanisms.core.reports import check_reports
from mechanisms.core.simulate import allocate, typical_world


def plain_rule(learn_from, n, known, ordered):
    """S and b from a list of submissions, each a list of levels."""
    joint, learn_from = np.zeros((n, n)), [levels for levels in learn_from if len(levels) > 1]
    for levels in learn_from:
        for i, j in permutations(levels, 2):
            joint[i, j] += 1 / (len(levels) * (len(levels) - 1))
    m = len(learn_from)
    joint /= max(m, 1)
    q = joint.sum(1)
    smooth = (m * q + 0.5) / (m + n / 2)
    strength = 30 if n <= 5 else 10 * n - 20
    gamma = (m * (joint - np.outer(q, q)) + strength * prior_delta(smooth, ordered=ordered)) / (m + strength)
    matrix = np.where(known == 0, gamma > 1e-12, known > 0).astype(float)
    model = np.maximum(gamma + np.outer(smooth, smooth), 1e-12)
    ease = [(model[:, j] / model[:, j].sum()) @ (matrix[:, j] - matrix @ smooth) for j in range(n)]
    return matrix, np.array(ease)


def plain_ca(reports, dealt, row, known, ordered):
    """Agreement, chance, luck and the mean matrix for one report, building every set from nothing."""
    n, me, task, mine = reports.n_levels, reports.reviewer[row], reports.submission[row], reports.level[row]
    peers, folds = [], [defaultdict(list) for _ in range(5)]
    for who, what, level in zip(reports.reviewer, reports.submission, reports.level, strict=True):
        if what == task and who != me:
            peers.append(level)
        if dealt.batch[what] != dealt.batch[task] and dealt.panel[who] != dealt.panel[me]:
            folds[dealt.batch[what] % 5][what].append(level)
    p = np.bincount(peers, minlength=n) / len(peers)
    terms, mean_matrix = np.zeros(3), np.zeros((n, n))
    for fold in filter(None, folds):
        rest = [levels for other in folds if other is not fold for levels in other.values()]
        matrix, ease = plain_rule(rest, n, known, ordered)
        c = np.mean([np.bincount(levels, minlength=n) / len(levels) for levels in fold.values()], 0)
        weight = len(fold) / sum(map(len, folds))
        terms += weight * np.array([matrix[mine] @ p, matrix[mine] @ c, ease @ (p - c)])
        mean_matrix += weight * matrix
    return terms, mean_matrix


def grid(reviewers, submissions):
    return np.divmod(np.arange(reviewers * submissions), submissions)


def ragged(rng):
    reviewer, submission = grid(14, 12)
    kept = rng.random(len(reviewer)) < 0.25
    return reviewer[kept], submission[kept]


ALLOCATIONS = {
    "small class": lambda rng: allocate(12, 3, rng),
    "panels and batches": lambda rng: allocate(130, 3, rng),
    "everyone rates everything": lambda rng: grid(45, 4),
    "two reviewers": lambda rng: grid(2, 3),
    "ragged": ragged,
}


def simulated(allocation, n, seed=0):
    rng = np.random.default_rng(seed)
    reviewer, submission = ALLOCATIONS[allocation](rng)
    quality = rng.normal(size=submission.max() + 1)
    return reviewer, submission, typical_world(n, rng).observe(quality[submission], rng)


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize(
    ("n", "options"),
    [
        (2, {}),
        (8, {}),
        (4, {"ordered": False}),
        (3, {"known_signs": [[1, 0, -1], [1, 0, 0], [-1, -1, 0]]}),
        (3, {"mechanism": "msdg"}),
    ],
)
def test_ca_equals_a_plain_loop(allocation, n, options):
    columns = simulated(allocation, n)
    scores = score(*columns, n_levels=n, seed=7, **options)
    reports = check_reports(*columns, n).with_peers()
    dealt = ca_tables.deal(reports, 7)
    known = np.array(options.get("known_signs", np.zeros((n, n))))
    if options.get("mechanism") == "msdg":
        known = 2 * np.eye(n) - 1
    for row in range(0, len(reports), 1 + len(reports) // 20):
        terms, _ = plain_ca(reports, dealt, row, known, options.get("ordered", True))
        found = [one[reports.row[row]] for one in (scores.agreement, scores.chance, scores.luck)]
        # Weights are rounded only where a submission has more than 16 reviews.
        np.testing.assert_allclose(found, terms, atol=1e-6 if reports.counts.sum(1).max() > 16 else 1e-11)


def test_the_matrix_is_the_mean_of_those_used():
    columns = simulated("ragged", 4)
    reports = check_reports(*columns, 4).with_peers()
    dealt = ca_tables.deal(reports, 0)
    used = [plain_ca(reports, dealt, row, np.zeros((4, 4)), True)[1] for row in range(len(reports))]
    np.testing.assert_allclose(score(*columns, n_levels=4).matrix, np.mean(used, 0), atol=1e-12)


def test_working_a_panel_at_a_time_changes_nothing(monkeypatch):
    columns = simulated("panels and batches", 3)
    monkeypatch.setattr(ca, "NUMBERS_AT_ONCE", 10**9)
    at_once = score(*columns, n_levels=3)
    monkeypatch.setattr(ca, "NUMBERS_AT_ONCE", 1)
    piecemeal = score(*columns, n_levels=3)
    np.testing.assert_allclose(piecemeal.payments, at_once.payments, atol=1e-14)
    np.testing.assert_allclose(piecemeal.matrix, at_once.matrix, atol=1e-14)


def test_the_ordered_prior_is_a_gaussian_copula():
    marginal = np.array([0.02, 0.18, 0.3, 0.5])
    cuts = np.concatenate([[-9], norm.ppf(np.cumsum(marginal)[:-1]), [9]])
    below = [[multivariate_normal(cov=[[1, 0.4], [0.4, 1]]).cdf([x, y]) for y in cuts] for x in cuts]
    delta = np.diff(np.diff(below, axis=0), axis=1) - np.outer(marginal, marginal)
    np.testing.assert_allclose(prior_delta(marginal, ordered=True), delta, atol=3e-5)


def test_the_unordered_prior_is_categorical():
    delta = prior_delta(np.array([0.1, 0.2, 0.7]), ordered=False)
    np.testing.assert_array_equal(delta > 0, np.eye(3))
    np.testing.assert_allclose(delta.sum(0), 0, atol=1e-15)


@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_ca_paper_equals_a_plain_loop(allocation):
    columns = simulated(allocation, 3)
    reports = check_reports(*columns, 3).with_peers()
    drawn, level = paper.sample(reports, 5), reports.level
    signs = []
    for half in (0, 1):
        joint, tasks = np.zeros((3, 3)), np.flatnonzero(drawn.half == half)
        for task in tasks:
            joint[level[drawn.first[task]], level[drawn.second[task]]] += 1 / len(tasks)
        signs.append((joint - np.outer(joint.sum(1), joint.sum(0)) > 1e-12).astype(int))
    payments = score(*columns, n_levels=3, mechanism="ca-paper", seed=5).payments
    for row, task in enumerate(reports.submission):
        matrix = signs[1 - drawn.half[task]]
        penalty = matrix[level[drawn.own_penalty[row]], level[drawn.peer_penalty[row]]]
        assert payments[reports.row[row]] == matrix[level[row], level[drawn.peer[row]]] - penalty


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize("seed", range(4))
def test_ca_paper_samples_as_the_paper_says(allocation, seed):
    reports = check_reports(*simulated(allocation, 3, seed), 3).with_peers()
    drawn, who, task = paper.sample(reports, seed), reports.reviewer, reports.submission
    half = drawn.half[task]
    assert abs(2 * drawn.half.sum() - len(drawn.half)) <= 1
    assert list(task[drawn.first]) == list(task[drawn.second]) == list(range(reports.n_submissions))
    assert (drawn.first != drawn.second).all()
    for row, (peer, own, theirs) in enumerate(zip(drawn.peer, drawn.own_penalty, drawn.peer_penalty, strict=True)):
        assert task[peer] == task[row]
        assert who[own] == who[row] not in (who[peer], who[theirs])
        assert task[theirs] not in (task[row], task[own])
        assert half[own] == half[row]
        assert half[theirs] == half[row] or (drawn.half == half[row]).sum() == 1
        mine, peers = ({*task[(who == who[one]) & (half == half[row])]} - {task[row]} for one in (row, peer))
        assert who[theirs] == who[peer] or not peers
        assert own != row or not mine or (task[theirs] in mine and len(peers) < 2)
