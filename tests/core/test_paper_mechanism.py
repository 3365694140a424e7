"""The worked examples of Shnayder, Agarwal, Frongillo and Parkes (2016), paid by `score`."""

import numpy as np
import pytest

from mechanisms.core import MECHANISMS, score

ORDINAL_SIGNS = np.abs(np.arange(5) - np.arange(5)[:, None]) <= 1
ORDINAL_JOINT = (ORDINAL_SIGNS + 0.1) / (ORDINAL_SIGNS + 0.1).sum()


def pairs_from(joint, tasks=20_000):
    """Each task has two reviewers, whose levels follow `joint`. Each reviewer does ten tasks."""
    cells = np.random.default_rng(0).choice(joint.size, tasks, p=joint.ravel())
    task = np.arange(tasks)
    reviewer = np.concatenate([task // 10, tasks + task % (tasks // 10)])
    return reviewer, np.tile(task, 2), np.concatenate(np.divmod(cells, len(joint)))


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_the_binary_example_learns_the_identity_and_pays_the_trace_of_delta(mechanism):
    scores = score(*pairs_from(np.array([[0.4, 0.15], [0.15, 0.3]])), n_levels=2, mechanism=mechanism)
    np.testing.assert_allclose(scores.matrix, np.eye(2))
    assert scores.payments.mean() == pytest.approx(2 * (0.4 - 0.55**2), abs=0.015)


def test_the_dasgupta_ghosh_example_pays_a_half():
    """The pair agree on B, and the peer's penalty tasks C and D have one report at each level.

    Agent 3 is added because here a penalty task needs two reviewers. The paper has no luck term.
    """
    reviewer, submission = [1, 1, 2, 2, 2, 3, 3], [ord(task) for task in "ABBCDCD"]
    scores = score(reviewer, submission, [0, 1, 1, 0, 1, 0, 1], n_levels=2, mechanism="msdg")
    assert (scores.agreement[1], scores.chance[1]) == (1, 0.5)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_always_reporting_one_pays_nothing(mechanism):
    reviewer, submission, level = pairs_from(ORDINAL_JOINT, 50)
    payments = score(reviewer, submission, np.ones_like(level), n_levels=5, mechanism=mechanism).payments
    np.testing.assert_allclose(payments, 0, atol=1e-12)


@pytest.mark.parametrize("mechanism", ["ca", "ca-paper"])
def test_the_ordinal_example_learns_that_neighbours_agree(mechanism):
    scores = score(*pairs_from(ORDINAL_JOINT), n_levels=5, mechanism=mechanism)
    delta = ORDINAL_JOINT - np.outer(ORDINAL_JOINT.sum(1), ORDINAL_JOINT.sum(0))
    np.testing.assert_allclose(scores.matrix, ORDINAL_SIGNS)
    assert scores.payments.mean() == pytest.approx(delta[delta > 0].sum(), abs=0.015)


@pytest.mark.parametrize(("mechanism", "merging_pays"), [("msdg", True), ("ca", False), ("ca-paper", False)])
def test_in_the_ordinal_example_merging_levels_pays_only_under_msdg(mechanism, merging_pays):
    reviewer, submission, level = pairs_from(ORDINAL_JOINT)
    honest, merged = (
        score(reviewer, submission, reported, n_levels=5, mechanism=mechanism).payments.mean()
        for reported in (level, np.array([0, 0, 2, 4, 4])[level])
    )
    assert (merged > honest) == merging_pays


def test_enough_data_overrules_the_prior():
    opposed = np.array([[0.1, 0.4], [0.4, 0.1]])
    np.testing.assert_allclose(score(*pairs_from(opposed, 300), n_levels=2).matrix, 1 - np.eye(2))
