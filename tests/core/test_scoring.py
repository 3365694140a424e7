"""What every mechanism promises its caller."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms.core import MECHANISMS, score
from mechanisms.core.simulate import World, allocate

GOOD = {"reviewer": [0, 1], "submission": [5, 5], "level": [0, 1], "n_levels": 2}


def simulated(n_levels, students=40):
    rng = np.random.default_rng(0)
    reviewer, submission = allocate(students, 4, rng)
    level = World(np.ones(n_levels), 0.7).observe(rng.normal(size=students)[submission], rng)
    return reviewer, submission, level


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(
    st.dictionaries(st.tuples(st.integers(-3, 3), st.integers(0, 5)), st.integers(0, 11), max_size=25),
    st.integers(1, 4),
    st.sampled_from(MECHANISMS),
    st.booleans(),
)
def test_any_allocation_is_scored_exactly_where_it_can_be(chosen, n, mechanism, ordered):
    reviewer, submission = [key[0] for key in chosen], [key[1] for key in chosen]
    level = [value % n for value in chosen.values()]
    scores = score(reviewer, submission, level, n_levels=n, mechanism=mechanism, ordered=ordered)
    shared = {one for one in submission if submission.count(one) > 1}
    scored = np.array([one in shared and len(shared) >= 3 for one in submission], bool)
    np.testing.assert_array_equal(np.isfinite(scores.payments), scored)
    np.testing.assert_array_equal(scores.payments, scores.agreement - scores.chance - scores.luck)
    assert scores.matrix.shape == (n, n)
    for shares in (scores.agreement[scored], scores.chance[scored], scores.matrix):
        assert ((shares >= 0) & (shares <= 1)).all()


def test_results_are_frozen_and_the_input_is_left_alone():
    columns = simulated(3)
    scores = score(*columns, n_levels=3)
    assert all(column.flags.writeable for column in columns)
    np.testing.assert_array_equal(columns, simulated(3))
    assert not any(array.flags.writeable for array in vars(scores).values())
    with pytest.raises(dataclasses.FrozenInstanceError):
        scores.payments = None


@pytest.mark.parametrize("mechanism", ["ca", "ca-paper"])
def test_known_signs_are_kept_and_the_rest_are_learned(mechanism):
    known = np.array([[0, 0, 1], [0, -1, 0], [1, 0, 0]])
    learned = score(*simulated(3, 200), n_levels=3, mechanism=mechanism).matrix
    partly = score(*simulated(3, 200), n_levels=3, mechanism=mechanism, known_signs=known).matrix
    assert (learned[0, 2], learned[1, 1]) == pytest.approx((0, 1))
    np.testing.assert_allclose(partly, np.where(known == 0, learned, known > 0))


def test_unordered_levels_can_be_renumbered():
    reviewer, submission, level = simulated(5)
    renumbered = np.array([3, 0, 4, 1, 2])[level]
    first, second = (score(reviewer, submission, x, n_levels=5, ordered=False) for x in (level, renumbered))
    np.testing.assert_allclose(first.payments, second.payments, atol=1e-9)


def test_many_levels_fit_in_bounded_memory():
    tracemalloc.start()
    payments = score(*simulated(101), n_levels=101).payments
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert payments.mean() > 0.1
    assert peak < 50e6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reviewer": [7, 7]}, "Reviewer 7 reports on submission 5 more than once"),
        ({"level": [0]}, "equally long"),
        ({"level": [0, 2]}, "from 0 to 1, but report 1 has 2"),
        ({"level": [-1, 0]}, "from 0 to 1, but report 0 has -1"),
        ({"level": [0.5, 1]}, "level must hold integers"),
        ({"reviewer": ["a", "b"]}, "reviewer must hold integers"),
        ({"reviewer": np.array([0, 2**63], np.uint64)}, "64-bit"),
        ({"submission": [[5, 5]]}, "one-dimensional"),
        ({"n_levels": 0}, "n_levels must be from 1"),
        ({"n_levels": 10**6}, "n_levels must be from 1"),
        ({"n_levels": 2.0}, "whole number"),
        ({"seed": -1}, "seed must be from 0"),
        ({"seed": None}, "seed must be a whole number"),
        ({"mechanism": "moodle"}, "one of ca, ca-paper, msdg"),
        ({"known_signs": [[1]]}, "2 rows of 2"),
        ({"known_signs": [[1, 0], [1]]}, "2 rows of 2"),
        ({"known_signs": [[1, 0], [0, 2]]}, "may hold only"),
        ({"known_signs": [[True, False], [False, True]]}, "may hold only"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(ValueError, match=message):
        score(**{**GOOD, **change})
