import numpy as np

from mechanisms.core import simulate
from mechanisms.core.diagnostics.sameness import clearly_unvaried
from mechanisms.core.rubric import Table


def reviewed(shares, role, reviews=4, criteria=3):
    rng = np.random.default_rng(0)
    reviewer, submission = simulate.allocate(len(role), reviews, rng)
    seen = [simulate.World(shares, 0.4).observe(rng.normal(size=len(role))[submission], rng) for _ in range(criteria)]
    level = np.concatenate([simulate.report(one, role[reviewer], rng) for one in seen])
    criterion = np.repeat(np.arange(criteria), len(reviewer))
    return Table(np.tile(reviewer, criteria), np.tile(submission, criteria), criterion, level, level.astype(float))


def test_those_who_never_vary_are_listed_even_when_they_are_many():
    role = np.repeat([simulate.Role.CONSTANT, simulate.Role.HONEST], [400, 600])
    listed, _ = clearly_unvaried(reviewed([0.2, 0.3, 0.5], role, reviews=3))
    assert (listed < 400).sum() == 400
    assert (listed >= 400).sum() <= 12


def test_top_marks_every_time_are_ordinary_where_nearly_all_work_gets_them():
    table = reviewed([0.03, 0.97], np.full(300, simulate.Role.HONEST))
    assert len(clearly_unvaried(table)[0]) == 0


def test_two_reviews_are_too_few():
    role = np.repeat([simulate.Role.CONSTANT, simulate.Role.HONEST], [10, 90])
    assert len(clearly_unvaried(reviewed([0.3, 0.3, 0.4], role, reviews=2, criteria=5))[0]) == 0
