"""What cheating earns, against replaying the class with the misreports put in."""

from itertools import product

import numpy as np
import pytest

from mechanisms.core import diagnose, expected_payment, score
from mechanisms.core.diagnostics.cheating import named_strategies
from mechanisms.core.diagnostics.game import expected_mark
from mechanisms.core.marks import reviewing_marks
from mechanisms.core.simulate import World, allocate


@pytest.fixture(scope="module")
def played():
    rng = np.random.default_rng(0)
    reviewer, submission = allocate(150, 4, rng)
    level = World([1, 2, 3, 5], 0.45).observe(rng.normal(size=150)[submission], rng)
    return reviewer, submission, level, diagnose(reviewer, submission, level, n_levels=4)


def test_todays_rules_match_a_plain_loop(played):
    _, submission, level, found = played
    cheating, inflated = found.evidence.cheating, np.minimum(level + 1, 3)
    peers = [(submission == one) & (np.arange(len(level)) != row) for row, one in enumerate(submission)]
    for theirs, side in ((level, "alone"), (inflated, "together")):
        same = [(theirs[others] == mine).mean() for mine, others in zip(inflated, peers, strict=True)]
        near = [1 - abs(theirs[others].mean() - mine) / 3 for mine, others in zip(inflated, peers, strict=True)]
        for rule, paid in (("agreement", same), ("distance", near)):
            earning = getattr(cheating.outcome(rule, "inflate"), side)
            assert (earning.mean, earning.spread) == pytest.approx((np.mean(paid), np.std(paid)))


def test_msdg_follows_the_papers_formula_and_ca_the_real_payments(played):
    reviewer, submission, level, found = played
    cheating = found.evidence.cheating
    for name, strategy in named_strategies(found.joint, ordered=True).items():
        formula = expected_payment(found.joint, np.eye(4), strategy, strategy)
        assert cheating.outcome("msdg", name).together.mean == pytest.approx(formula)
    honest, paid = (
        cheating.outcome("ca", "honest").alone,
        score(reviewer, submission, level, n_levels=4).payments,
    )
    assert (honest.mean, honest.spread) == pytest.approx((paid.mean(), paid.std()), rel=0.1)


def test_not_reading_earns_nothing_under_ca_and_wins_under_todays_rules(played):
    outcome = played[3].evidence.cheating.outcome
    for name in ("random", "constant"):
        assert (outcome("ca", name).alone.mean, outcome("ca", name).together.mean) == pytest.approx((0, 0))
    assert outcome("agreement", "constant").alone.mean > outcome("agreement", "honest").alone.mean
    assert outcome("distance", "constant").together.mean == pytest.approx(1)


def test_the_best_lone_strategy_is_the_best_of_all(played):
    cheating = played[3].evidence.cheating
    for rule in ("msdg", "agreement", "distance"):
        most = max(cheating.game.play(rule, np.eye(4)[list(one)]).mean for one in product(range(4), repeat=4))
        assert cheating.outcome(rule, "best").alone.mean == pytest.approx(most)


def test_random_clicks_on_many_levels_do_not_seem_to_pay():
    rng = np.random.default_rng(0)
    reports = [(*allocate(40, 3, rng), rng.integers(10, size=120)) for _ in range(10)]
    found = [diagnose(*one, n_levels=10).evidence for one in reports]
    assert np.mean([one.analysis.truthful_payment for one in found]) > 0.2
    assert abs(np.mean([one.cheating.outcome("ca", "honest").alone.mean for one in found])) < 0.04
    unproven = found[0].cheating.best_under("msdg")
    assert not unproven.exhaustive
    assert unproven.bound == pytest.approx(found[0].analysis.truthful_payment)


@pytest.mark.parametrize(("mean", "spread"), [(0.1, 0.08), (0, 0.1), (0.3, 0), (-0.1, 0.02)])
def test_expected_marks_allow_for_clipping(mean, spread):
    payments = np.random.default_rng(0).normal(mean, spread, 100_000)
    assert expected_mark(mean, spread, base=60, target=0.1) == pytest.approx(reviewing_marks(payments).mean(), abs=0.3)
