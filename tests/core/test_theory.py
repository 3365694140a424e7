"""The paper's theorems, against brute force on small worlds."""

import json
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from mechanisms.core import analyse, best_strategies, expected_payment
from mechanisms.core.theory.extensions import (
    sample_growth,
    share_sign_structure,
    shortfall,
    unintended_bound,
)
from mechanisms.core.theory.impossibility import impossible_world
from mechanisms.core.theory.symmetry import SearchTooLong, paired_permutation

TIE = 1e-10


def random_worlds(count, seed):
    """Symmetric and not, categorical and not, and some of small whole counts, where entries can be zero."""
    rng = np.random.default_rng(seed)
    for index in range(count):
        n = int(rng.choice([2, 3, 3, 4]))
        joint = rng.integers(1, 4, (n, n)).astype(float) if index % 4 == 0 else rng.random((n, n))
        joint += rng.choice([0, 1, 3]) * np.eye(n)
        if index % 3:
            joint += joint.T
        yield joint / joint.sum()


def all_payments(delta, score):
    """Every deterministic strategy, and the payment of every pair of them."""
    n = len(delta)
    maps = np.array(list(product(range(n), repeat=n)))
    return maps, np.einsum("ij,fijg->fg", delta, score[maps][:, :, maps.T])


def by_definition(delta, score):
    maps, paid = all_payments(delta, score)
    n = len(delta)
    truth = maps.tolist().index(list(range(n)))
    gain = paid - paid[truth, truth]
    lone = np.delete(np.stack([gain[truth], gain[:, truth]]), truth, axis=1)
    distinct = np.array([len(set(one)) for one in maps])
    uninformed = (distinct == 1) | (distinct == 1)[:, None]
    return {
        "proper": (lone <= TIE).all(),
        "strictly_proper": (lone < -TIE).all(),
        "informed_truthful": (gain <= TIE).all() and (gain[uninformed] < -TIE).all(),
        "strongly_truthful": (gain <= TIE).all() and (gain[~np.diag(distinct == n)] < -TIE).all(),
    }


def test_the_papers_first_example():
    world = analyse([[0.4, 0.15], [0.15, 0.3]])
    assert world.delta == pytest.approx(np.array([[0.0975, -0.0975], [-0.0975, 0.0975]]))
    assert world.sign.tolist() == [[1, 0], [0, 1]]
    assert world.truthful_payment == pytest.approx(0.195)
    assert (world.categorical, world.clustered, world.paired_permutations) == (True, False, False)
    with pytest.raises(ValueError, match="read-only"):
        world.delta[0, 0] = 1


def test_guarantees_match_their_definitions():
    seen = Counter()
    for joint in random_worlds(300, seed=1):
        world = analyse(joint)
        for name, score in (("ca", world.sign), ("msdg", np.eye(len(joint)))):
            for prop, truth in by_definition(world.delta, score).items():
                claim = getattr(getattr(world, name), prop)
                assert claim is None or claim == truth, (name, prop, joint)
                seen[name, prop, claim] += 1
        assert world.ca.proper
        assert world.ca.strongly_truthful is not None or world.has_zero_entry
    for name, claim in product(("ca", "msdg"), (True, False, None)):
        assert seen[name, "strongly_truthful", claim], "the worlds should reach every answer"


def test_a_non_permutation_ties_exactly_when_signals_are_clustered():
    for joint in random_worlds(120, seed=2):
        world = analyse(joint)
        if not world.has_zero_entry:
            maps, paid = all_payments(world.delta, world.sign)
            merges = np.array([len(set(one)) < len(joint) for one in maps])
            ties = paid[merges | merges[:, None]] > world.truthful_payment - TIE
            assert ties.any() == world.clustered


def test_paired_permutations_match_trying_them_all():
    rng = np.random.default_rng(3)
    found = Counter()
    for index in range(300):
        n = int(rng.integers(2, 6))
        sign = rng.integers(2, size=(n, n))
        if index % 2:
            sign = np.triu(sign) + np.triu(sign, 1).T
        orders = np.array(list(permutations(range(n))))
        same = (sign[orders[:, None, :, None], orders[None, :, None, :]] == sign).all((2, 3))
        pair = paired_permutation(sign)
        assert (pair is not None) == (same.sum() > np.trace(same))
        if pair:
            assert pair[0] != pair[1]
            assert (sign[np.ix_(*pair)] == sign).all()
        found[pair is not None] += 1
    assert min(found[True], found[False]) > 30


def test_where_ca_is_not_strongly_truthful_no_matrix_chosen_from_the_signs_is():
    """A twin world has the same signs, and in one of the two a relabelling earns at least as much as honesty."""
    rng, checked = np.random.default_rng(4), 0
    for joint in random_worlds(120, seed=4):
        world = analyse(joint)
        if world.has_zero_entry or world.ca.strongly_truthful:
            continue
        first, second = (np.eye(len(joint))[list(one)] for one in paired_permutation(world.sign))
        twin, honest, score = first.T @ joint @ second, np.eye(len(joint)), rng.normal(size=joint.shape)
        assert (analyse(twin).sign == world.sign).all()
        assert not np.array_equal(first, second)
        gains = [
            expected_payment(one, score, *lie) - expected_payment(one, score, honest, honest)
            for one, lie in ((joint, (first, second)), (twin, (first.T, second.T)))
        ]
        assert max(gains) > -TIE
        checked += 1
    assert checked > 10


def test_many_levels_need_no_factorial_search():
    gap = np.abs(np.arange(25) - np.arange(25)[:, None])
    assert paired_permutation((gap == 0).astype(int)) is None
    assert paired_permutation((gap <= 1).astype(int)) is None
    assert paired_permutation(np.roll(np.eye(25, dtype=int), 1, axis=0)) is not None
    with pytest.raises(SearchTooLong):
        paired_permutation(np.eye(25, dtype=int), steps=10)


def test_expected_payment_is_the_bonus_less_the_penalty():
    rng = np.random.default_rng(4)
    for joint in random_worlds(20, seed=4):
        n = len(joint)
        score, (first, second) = rng.random((n, n)), rng.dirichlet(np.ones(n), (2, n))
        plain = sum(
            (joint[i, j] - joint[i].sum() * joint[:, j].sum()) * first[i, r] * second[j, s] * score[r, s]
            for i, j, r, s in product(range(n), repeat=4)
        )
        assert expected_payment(joint, score, first, second) == pytest.approx(plain)
        assert expected_payment(joint, score, np.tile(first[0], (n, 1)), second) == pytest.approx(0)


def test_best_strategies_match_brute_force_and_beat_mixed_ones():
    rng = np.random.default_rng(5)
    for joint in random_worlds(80, seed=5):
        n, world = len(joint), analyse(joint)
        for score in (np.eye(n), rng.integers(2, size=(n, n)), rng.normal(size=(n, n))):
            best = best_strategies(joint, score)
            assert best.exhaustive
            assert best.payment == pytest.approx(all_payments(world.delta, score)[1].max())
            assert best.payment == pytest.approx(expected_payment(joint, score, best.first, best.second))
            assert expected_payment(joint, score, *rng.dirichlet(np.ones(n), (2, n))) <= best.payment + TIE
            quick = best_strategies(joint, score, exhaustive_limit=0)
            assert quick.payment - TIE <= best.payment <= quick.bound + TIE
        assert np.array_equal(best_strategies(joint, world.sign).first, np.eye(n))


def test_no_zero_one_matrix_pays_more_than_honesty_under_the_true_signs():
    rng = np.random.default_rng(6)
    for joint in random_worlds(60, seed=6):
        score, honest = rng.integers(2, size=joint.shape), np.eye(len(joint))
        best = best_strategies(joint, score).payment
        assert best <= analyse(joint).truthful_payment + TIE
        assert best - expected_payment(joint, score, honest, honest) <= shortfall(joint, score) + TIE


def strongest_margin(joint):
    """By linear programming: the most by which any score matrix puts honesty above every other profile."""
    delta, eye = analyse(joint).delta, np.eye(3)
    maps = [list(one) for one in product(range(3), repeat=3)]
    rows = [
        [*(eye[f].T @ delta @ eye[g] - delta).ravel(), 1] for f, g in product(maps, maps) if f != g or len(set(f)) < 3
    ]
    return -linprog([0] * 9 + [-1], rows, np.zeros(len(rows)), bounds=[(0, 1)] * 9 + [(None, 1)]).fun


def test_no_mechanism_is_strongly_truthful_in_the_papers_family():
    for x, y in ((0.08, 0.02), (0.03, 0.025)):
        joint = impossible_world(x, y)
        assert analyse(joint[np.ix_([2, 0, 1], [2, 0, 1])]).impossible_family
        assert strongest_margin(joint) < 1e-9
    categorical = (np.eye(3) * 3 + 1) / 18
    assert not analyse(categorical).impossible_family
    assert strongest_margin(categorical) > 0.01


def test_rounding_error_is_not_a_positive_sign():
    marginal = np.array([0.1, 0.2, 0.7])
    world = analyse(np.outer(marginal, marginal))
    assert not world.sign.any()
    assert not world.stochastically_relevant
    assert world.ca.informed_truthful is False


def test_unused_levels_are_set_aside():
    joint = np.zeros((4, 4))
    joint[np.ix_([1, 3], [1, 3])] = [[0.4, 0.15], [0.15, 0.3]]
    world = analyse(joint)
    assert world.unused_levels == (0, 2)
    assert world.categorical
    assert world.stochastically_relevant
    assert world.ca.strongly_truthful
    assert not analyse([[1.0]]).categorical


def test_unlike_reviewers_and_unintended_signals():
    sharp, blunt = [[0.45, 0.05], [0.05, 0.45]], [[0.3, 0.3], [0.1, 0.3]]
    assert share_sign_structure([sharp, blunt])
    assert not share_sign_structure([sharp, np.fliplr(sharp)])
    length = np.diag([0.5, 0.25, 0.25])
    assert unintended_bound(length) == pytest.approx(best_strategies(length, np.eye(3)).payment)
    assert sample_growth(6, 0.05, 0.05) / sample_growth(3, 0.1, 0.05) == pytest.approx(32)


@pytest.mark.parametrize(
    ("joint", "cause"),
    [([[0.5, 0.5]], "square"), ([[2, 1], [1, 2]], "sum to 1"), ([[1.5, -0.5], [0, 0]], "negative"),
     ([[np.nan]], "finite"), ("text", "numbers")],
)  # fmt: skip
def test_a_bad_joint_is_refused(joint, cause):
    with pytest.raises(ValueError, match=cause):
        analyse(joint)


def test_a_bad_strategy_is_refused():
    with pytest.raises(ValueError, match="second must be row-stochastic"):
        expected_payment(np.eye(2) / 2, np.eye(2), np.eye(2), np.ones((2, 2)))


def test_the_edx_criteria(shared_data):
    counts = {}
    for _, joint in json.loads((shared_data / "edx_joint_distributions.json").read_text()):
        world = analyse(joint)
        assert best_strategies(joint, world.sign).payment == pytest.approx(world.truthful_payment)
        assert world.paired_permutations is not None
        found = [1, world.categorical, world.clustered, world.paired_permutations and not world.clustered]
        counts[len(joint)] = counts.get(len(joint), 0) + np.array(found)
    assert sum(found[0] for found in counts.values()) == 1944
    assert [counts[n].tolist() for n in range(2, 7)] == [
        [370, 365, 0, 0], [985, 405, 463, 27], [448, 13, 191, 27], [90, 0, 36, 5], [47, 0, 14, 4]
    ]  # fmt: skip
