"""The five guarantees of `ca`, and that honesty pays."""

from itertools import product

import numpy as np
import pytest

from mechanisms.core import MECHANISMS, ca_tables, score
from mechanisms.core.reports import check_reports
from mechanisms.core.simulate import World, allocate

WORLD = World([1, 2, 3, 4], 0.6)


def honest_class(students, seed=0):
    rng = np.random.default_rng(seed)
    reviewer, submission = allocate(students, 4, rng)
    return reviewer, submission, WORLD.observe(rng.normal(size=students)[submission], rng)


def presentations(students, seed=0):
    rng = np.random.default_rng(seed)
    reviewer, submission = np.divmod(np.arange(students * 8), 8)
    return reviewer, submission, WORLD.observe(rng.normal(size=8)[submission], rng)


@pytest.mark.parametrize("mechanism", ["ca", "msdg"])
@pytest.mark.parametrize("columns", [honest_class(6), honest_class(30), honest_class(500), presentations(60)])
def test_1_no_report_moves_its_reviewers_matrix_chance_or_luck(columns, mechanism):
    reviewer, submission, level = columns
    first, *rest = np.flatnonzero(reviewer == 3)
    changed = level.copy()
    changed[first] = (level[first] + 2) % 4
    before, after = (score(reviewer, submission, x, n_levels=4, mechanism=mechanism) for x in (level, changed))
    for term in ("agreement", "chance", "luck", "payments"):
        np.testing.assert_array_equal(getattr(after, term)[rest], getattr(before, term)[rest])
    assert after.luck[first] == before.luck[first]
    assert after.payments[first] != before.payments[first]


def test_1_one_review_is_enough_to_be_paid():
    reviewer, submission, level = honest_class(20)
    payments = score([*reviewer, 99], [*submission, 0], [*level, 0], n_levels=4).payments
    assert np.isfinite(payments[-1])
    assert payments[-1] != 0


@pytest.mark.parametrize("mechanism", ["ca", "msdg"])
@pytest.mark.parametrize("constant", [0, 1])
def test_2_ignoring_the_work_earns_exactly_zero_over_every_outcome(mechanism, constant):
    """Reviewer 0 is lazy. The others' reports on three submissions are correlated pairs."""
    pair_chance = np.array([[0.15, 0.1], [0.1, 0.65]])
    reviewer, submission = [0, 1, 2, 3, 4, 5, 6], [0, 0, 0, 1, 1, 2, 2]
    expected = spread = 0
    for levels in product((0, 1), repeat=6):
        paid = score(reviewer, submission, [constant, *levels], n_levels=2, mechanism=mechanism).payments[0]
        chance = pair_chance[levels[::2], levels[1::2]].prod()
        expected, spread = expected + chance * paid, spread + chance * abs(paid)
    assert spread > 0.05
    assert expected == pytest.approx(0, abs=1e-12)


def test_2_the_learned_matrix_leaks_nothing_to_a_lazy_reviewer():
    """Each submission is one of three kinds, and each kind always draws the same mix of levels."""
    kinds, chances = np.array([[0, 2] * 2, [1] * 4, [0, 0, 1, 2]]), np.array([0.3, 0.5, 0.2])
    reviewer, submission = np.arange(17), [0, *np.repeat(range(4), 4)]
    expected, matrices = 0, set()
    for drawn in map(list, product(range(3), repeat=4)):
        scores = score(reviewer, submission, [2, *kinds[drawn].ravel()], n_levels=3)
        expected += chances[drawn].prod() * scores.payments[0]
        matrices.add(scores.matrix.round(6).tobytes())
    assert len(matrices) > 5
    assert expected == pytest.approx(0, abs=1e-12)


def test_2_ca_paper_pays_lazy_reviewers_nothing_on_average():
    paid = []
    for seed in range(300):
        reviewer, submission, level = honest_class(30, seed)
        lazy = reviewer < 10
        scores = score(reviewer, submission, np.where(lazy, 3, level), n_levels=4, mechanism="ca-paper", seed=seed)
        paid.append(scores.payments[lazy].mean())
    assert abs(np.mean(paid)) < 3 * np.std(paid) / np.sqrt(len(paid)) < 0.02


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("make", [honest_class, presentations])
def test_3_honesty_pays_with_a_few_reviews_each_or_everyone_rating_everything(make, mechanism):
    runs = [score(*make(20, seed), n_levels=4, mechanism=mechanism, seed=seed) for seed in range(40)]
    paid = [run.payments.mean() for run in runs]
    assert np.mean(paid) > 3 * np.std(paid) / np.sqrt(len(paid)) > 0


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("students", [10, 200])
def test_4_row_order_and_order_preserving_ids_change_nothing(students, mechanism):
    reviewer, submission, level = honest_class(students)
    options = {"n_levels": 4, "mechanism": mechanism, "seed": 2**63}
    first = score(reviewer, submission, level, **options)
    rng = np.random.default_rng(1)
    order, ids = rng.permutation(len(level)), np.sort(rng.integers(-(2**63), 2**63 - 1, students))
    second = score(ids[reviewer[order]], 3 * submission[order] - 50, level[order], **options)
    np.testing.assert_array_equal(second.payments, first.payments[order])
    np.testing.assert_array_equal(second.matrix, first.matrix)
    reseeded = score(reviewer, submission, level, **{**options, "seed": 1})
    assert not np.array_equal(reseeded.payments, first.payments)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_5_a_report_with_no_peer_is_not_scored_and_affects_nobody(mechanism):
    reviewer, submission, level = honest_class(10)
    without = score(reviewer, submission, level, n_levels=4, mechanism=mechanism)
    scores = score([-1, *reviewer], [-1, *submission], [2, *level], n_levels=4, mechanism=mechanism)
    assert np.isnan([scores.payments[0], scores.agreement[0], scores.chance[0], scores.luck[0]]).all()
    np.testing.assert_array_equal(scores.payments[1:], without.payments)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_5_three_shared_submissions_are_needed_and_enough(mechanism):
    reviewer, submission, level = [0, 1, 0, 1, 0, 1], [0, 0, 1, 1, 2, 2], [0, 0, 1, 1, 0, 1]
    two = score(reviewer[:5], submission[:5], level[:5], n_levels=2, mechanism=mechanism)
    three = score(reviewer, submission, level, n_levels=2, mechanism=mechanism)
    assert np.isnan(two.payments).all()
    assert np.isfinite(three.payments).all()


def test_5_holds_when_one_panel_wrote_every_other_review():
    crowd = np.arange(90)
    panel = ca_tables.deal(check_reports([*crowd, *crowd, *crowd], np.repeat([0, 1, 2], 90), [0] * 270, 2), 0).panel
    pair = np.flatnonzero(panel == panel[0])[:2]
    reviewer, submission = [*crowd, *pair, *pair], [0] * 90 + [1, 1, 2, 2]
    assert np.isfinite(score(reviewer, submission, np.arange(94) % 2, n_levels=2).payments).all()


def test_no_misreport_beats_honesty_alone_or_together():
    reviewer, submission, level = honest_class(3000)
    liar = reviewer < 300
    honest = score(reviewer, submission, level, n_levels=4).payments
    for lie in ([1, 2, 3, 3], [0, 0, 3, 3], [1, 1, 2, 2], [3, 2, 1, 0], [3, 3, 3, 3]):
        lied = np.array(lie)[level]
        few = score(reviewer, submission, np.where(liar, lied, level), n_levels=4).payments
        together = score(reviewer, submission, lied, n_levels=4).payments
        assert few[liar].mean() < honest[liar].mean()
        assert together.mean() < honest.mean() + 0.003
