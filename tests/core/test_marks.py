import numpy as np
import pytest

from mechanisms.core import simulate
from mechanisms.core.marks import INTERVAL_WIDTH, class_mean, reviewing_marks, trust
from mechanisms.core.rubric import Criterion, Table, combine, earnings, score_table


def simulated_term(rng, students=200, assignments=3, lazy=0):
    """Earnings on a three-criterion rubric. The first `lazy` students answer at random."""
    parts = []
    for _ in range(assignments):
        a, t = simulate.allocate(students, 4, rng)
        quality = rng.normal(size=students)[t]
        seen = [simulate.World(np.array([0.2, 0.3, 0.5]), 0.4).observe(quality, rng) for _ in range(3)]
        level = np.concatenate([np.where(a < lazy, rng.permutation(one), one) for one in seen])
        table = Table(np.tile(a, 3), np.tile(t, 3), np.repeat(np.arange(3), len(a)), level, level.astype(float))
        parts.append(earnings(table, score_table(table, [Criterion(n, 3) for n in range(3)], seed=1)))
    return combine(parts)


def test_marks_are_linear_and_clipped_once():
    payment = np.array([0, 0.05, 0.1, 0.3, -0.5, np.nan, np.nan, 0.2])
    share = np.array([1, 1, 1, 1, 1, 1, 0, 0.5])
    np.testing.assert_allclose(reviewing_marks(payment, share), [60, 80, 100, 100, 0, np.nan, 0, 70])


def test_under_the_linear_rule_a_high_payment_makes_up_for_undone_reviews():
    np.testing.assert_allclose(reviewing_marks(np.array([0.1, 0.2]), 0.75), [75, 100])


def test_nine_in_ten_intervals_hold_the_true_payment():
    earned = simulated_term(np.random.default_rng(0), students=1000)
    # Everyone is equally honest, so everyone's true payment is the class mean.
    inside = np.abs(earned.payment - class_mean(earned)) < INTERVAL_WIDTH * earned.error
    assert inside.mean() == pytest.approx(0.9, abs=0.03)
    assert trust(earned).reliability < 0.15


def test_the_share_below_a_lazy_reviewer_is_near_the_true_one():
    earned = simulated_term(np.random.default_rng(1), students=1000, assignments=1, lazy=100)
    true_share = (earned.payment[100:, None] < earned.payment[:100]).mean()
    assert trust(earned).honest_below_lazy == pytest.approx(true_share, abs=0.06)


def test_a_criterion_of_weight_zero_is_not_paid():
    rng = np.random.default_rng(2)
    a, t = simulate.allocate(12, 3, rng)
    level = rng.integers(3, size=72)
    table = Table(np.tile(a, 2), np.tile(t, 2), np.repeat([0, 1], 36), level, level.astype(float))
    scores = score_table(table, [Criterion(7, 3, weight=5), Criterion(8, 3, weight=0)])
    earned = earnings(table, scores)
    np.testing.assert_allclose(earned.payment, np.bincount(a, scores.payments[:36]) / 3)
    assert list(scores.matrices) == [7]
    assert not earned.unscored_weight.any()
