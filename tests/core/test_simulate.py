import numpy as np
import pytest

from mechanisms.core.simulate import Role, World, allocate, draw_roles, report, typical_world


@pytest.mark.parametrize(("students", "reviews"), [(2, 1), (5, 4), (50, 3)])
def test_everyone_gives_and_gets_the_same_number_and_never_their_own(students, reviews):
    reviewer, submission = allocate(students, reviews, np.random.default_rng(0))
    assert list(np.bincount(reviewer)) == list(np.bincount(submission)) == [reviews] * students
    assert len(set(zip(reviewer, submission, strict=True))) == students * reviews
    assert (reviewer != submission).all()


def test_a_world_has_its_shares_and_its_correlation():
    rng = np.random.default_rng(0)
    quality = rng.normal(size=40_000)
    seen = World([1, 0, 3, 6], 0.3).observe(quality, rng)
    np.testing.assert_allclose(np.bincount(seen) / len(seen), [0.1, 0, 0.3, 0.6], atol=0.01)
    coin = World([1, 1], 0.5)
    agree = (coin.observe(quality, rng) == coin.observe(quality, rng)).mean()
    assert agree == pytest.approx(0.5 + np.arcsin(0.5) / np.pi, abs=0.01)


def test_leniency_raises_levels_and_haste_blurs_them():
    rng = np.random.default_rng(0)
    world, quality = typical_world(5, rng), rng.normal(size=5000)
    plain, kind, hasty = (world.observe(quality, rng, **how) for how in ({}, {"leniency": 1}, {"haste": 3}))
    assert kind.mean() > plain.mean() + 0.3
    assert np.corrcoef(quality, hasty)[0, 1] < np.corrcoef(quality, plain)[0, 1] - 0.1


def test_lazy_reviewers_ignore_what_they_saw():
    rng = np.random.default_rng(0)
    role, seen = draw_roles(10_000, rng), rng.choice(3, 10_000, p=[0.2, 0.5, 0.3])
    reported = report(seen, role, rng)
    assert list(np.bincount(role)) == [8000, 1000, 1000]
    assert (reported == seen)[role == Role.HONEST].all()
    assert (reported[role == Role.CONSTANT] == 1).all()
    assert (reported == seen)[role == Role.RANDOM].mean() == pytest.approx(0.38, abs=0.05)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda rng: allocate(4, 4, rng), "cannot each review"),
        (lambda rng: World([0, 0], 0.5), "shares"),
        (lambda rng: World([1, 1], 1.5), "correlation"),
        (lambda rng: draw_roles(10, rng, lazy_share=2), "lazy_share"),
    ],
)
def test_impossible_classes_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make(np.random.default_rng(0))
