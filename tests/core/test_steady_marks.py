import numpy as np
import pytest

from mechanisms.core import score, simulate, steady_marks
from mechanisms.core.mark_rule import COMPLETION, LINEAR, MarkRule


def paid_class(students, mean, rng, *, reviews=4, spread=0.12):
    reviewer = np.repeat(np.arange(students), reviews)
    noise = rng.normal(0, spread, len(reviewer))
    return reviewer, mean + noise - noise.mean()


def test_a_class_worked_by_hand():
    # Means of 0.11, 0.08 and 0.05. Each review is 0.06 from its reviewer's mean, so the standard error is 0.06.
    found = steady_marks([9, 9, 4, 4, 7, 7], [0.17, 0.05, 0.14, 0.02, 0.11, -0.01])
    assert found.reviewer.tolist() == [4, 7, 9]
    np.testing.assert_allclose(found.mark, [88, 85, 91])
    with pytest.raises(ValueError, match="read-only"):
        found.mark[0] = 100


@pytest.mark.parametrize(("mean", "level"), [(-0.02, 60), (0, 60), (0.015, 74), (0.03, 88), (0.2, 88)])
def test_the_class_earns_its_level(mean, level):
    marks = steady_marks(*paid_class(400, mean, np.random.default_rng(0))).mark
    assert marks.mean() == pytest.approx(level, abs=0.2)


@pytest.mark.parametrize("luck", [2, 4, 6])
def test_luck_is_the_spread_among_equal_reviewers(luck):
    marks = steady_marks(*paid_class(2000, 0.08, np.random.default_rng(1)), luck=luck).mark
    assert marks.std() == pytest.approx(luck, rel=0.06)


def test_however_many_reviews_guessing_earns_the_base_or_more():
    reviewer, payment = paid_class(200, 0.1, np.random.default_rng(2), reviews=200)
    payment[reviewer == 0] = 0
    assert steady_marks(reviewer, payment).mark[0] == pytest.approx(60)


@pytest.mark.parametrize("students", [2, 5, 12])
@pytest.mark.parametrize("mean", [-0.02, 0.015, 0.03, 0.1])
def test_a_higher_payment_never_gets_a_lower_mark(students, mean):
    reviewer, payment = paid_class(students, mean, np.random.default_rng(3), spread=0.3)
    found = steady_marks(reviewer, payment, luck=2)
    assert (np.diff(found.mark[np.argsort(found.payment)]) > 0).all()
    raised = [steady_marks(reviewer, payment + gain * (reviewer == 0), luck=2) for gain in np.linspace(-0.2, 0.2, 21)]
    assert (np.diff([one.mark[0] for one in raised]) > 0).all()


def test_each_pool_has_its_own_level_and_slope():
    rng = np.random.default_rng(4)
    (first, busy), (second, idle) = paid_class(30, 0.1, rng), paid_class(20, 0, rng, spread=0.3)
    order = rng.permutation(200)
    reviewer, payment, pool = np.r_[first, second + 30], np.r_[busy, idle], np.repeat([7, -1], [120, 80])
    together = steady_marks(reviewer[order], payment[order], pool=pool[order])
    np.testing.assert_allclose(together.mark, np.r_[steady_marks(first, busy).mark, steady_marks(second, idle).mark])


def test_someone_with_no_scored_review_gets_the_level_of_their_pool():
    reviewer, payment = [1, 1, 2, 2, 3, 4, 4, 5], [0.1, 0.2, 0, 0.1, np.nan, 0, 0, np.nan]
    marks = steady_marks(reviewer, payment, pool=[0, 0, 0, 0, 0, 1, 1, 1]).mark
    np.testing.assert_allclose(marks[2:], [88, 60, 60])


def test_too_little_to_go_on():
    assert len(steady_marks([], []).mark) == 0
    assert np.isnan(steady_marks([1, 2], [np.nan, np.nan]).mark).all()
    assert steady_marks([1], [0.5]).mark.tolist() == [88]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"payment": [0.1]}, "equally long"),
        ({"pool": [1]}, "equally long"),
        ({"payment": [0.1, np.inf]}, "array of numbers"),
        ({"payment": ["a", "b"]}, "array of numbers"),
        ({"reviewer": [1.5, 2]}, "reviewer must hold integers"),
        ({"luck": np.nan}, "luck 0 or more"),
        ({"base": 100}, "below 100"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        steady_marks(**{"reviewer": [1, 2], "payment": [0.1, 0.2], **change})


def test_each_undone_review_costs_its_share_however_high_the_payment():
    payment, usual, error, share = np.full(3, 0.9), np.full(3, 0.1), np.full(3, 0.05), np.array([1, 0.5, 0])
    assert MarkRule().marks(payment, usual, error, share).tolist() == [100, 50, 0]
    assert MarkRule(COMPLETION).marks(payment * np.nan, usual, error, share).tolist() == [100, 50, 0]


@pytest.mark.parametrize("rule", [MarkRule(), MarkRule(luck=10), MarkRule(LINEAR)])
def test_the_stated_effect_is_what_a_class_gets(rule):
    noise, usual, error = np.random.default_rng(5).normal(0, 0.06, 100_000), np.array([0.07]), np.array([0.06])
    honest, lazy = rule.marks(0.07 + noise, usual, error), rule.marks(noise, usual, error)
    effect = rule.effect(0.07, 0.06)
    assert (effect.luck, effect.cost) == pytest.approx((honest.std(), honest.mean() - lazy.mean()), abs=0.15)


def test_misreporting_loses_marks_in_a_class_of_twelve():
    rng, world = np.random.default_rng(6), simulate.World([0.2, 0.3, 0.5], 0.6)
    gains = []
    for seed in range(80):
        reviewer, submission = simulate.allocate(12, 4, rng)
        seen = world.observe(rng.normal(size=12)[submission], rng)
        marks = []
        for says in ([0, 1, 2], [2, 2, 2], [2, 1, 0]):
            level = np.where(reviewer == 0, np.array(says)[seen], seen)
            marks.append(steady_marks(reviewer, score(reviewer, submission, level, n_levels=3, seed=seed).payments))
        gains.append([one.mark[0] - marks[0].mark[0] for one in marks[1:]])
    assert (np.mean(gains, 0) < -3).all()
