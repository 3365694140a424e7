import numpy as np
import pytest

from mechanisms.core import diagnose
from mechanisms.core.diagnostics.planner import fit_world, payment_overlap, plan
from mechanisms.core.diagnostics.reviewers import examine_reviewers
from mechanisms.core.rubric import Criterion, Table, combine, earnings, score_table
from mechanisms.core.simulate import Role, World, allocate, draw_roles, report

WORLD = World([1, 2, 3, 3, 2], 0.6)
CRITERIA = [Criterion(0, 5), Criterion(1, 5)]


def table_of(reviewer, submission, levels):
    level, count = np.concatenate(levels), len(levels)
    criterion = np.repeat(np.arange(count), len(reviewer))
    return Table(np.tile(reviewer, count), np.tile(submission, count), criterion, level, level.astype(float))


def test_planted_reviewers_are_flagged_and_few_others():
    rng = np.random.default_rng(0)
    tables = []
    for _ in range(6):
        reviewer, submission = allocate(100, 4, rng)
        leniency = np.select([reviewer == 0, reviewer == 1], [-1.5, 1.5])
        seen = [WORLD.observe(rng.normal(size=100)[submission], rng, leniency=leniency) for _ in CRITERIA]
        levels = [np.select([reviewer == 2, reviewer == 3], [2, 4 * (one < 3)], one) for one in seen]
        tables.append(table_of(reviewer, submission, levels))
    earned = combine([earnings(table, score_table(table, CRITERIA)) for table in tables])
    found = examine_reviewers([(table, CRITERIA) for table in tables], earned)
    assert [found.harsh[0], found.lenient[1], found.constant[2], found.below_chance[3]] == [True] * 4
    assert found.flagged[4:].mean() < 0.05
    assert found.leniency[0] == pytest.approx(-0.35, abs=0.15)


def test_giving_what_everyone_gives_is_not_suspicious():
    reviewer, submission = allocate(40, 4, np.random.default_rng(0))
    table = table_of(reviewer, submission, [np.where(submission < 3, 3, 4)])
    found = examine_reviewers([(table, CRITERIA[:1])], earnings(table, score_table(table, CRITERIA[:1])))
    assert not found.flagged.any()
    assert found.leniency_spread == 0


def test_a_fitted_world_recovers_the_simulated_one():
    rng = np.random.default_rng(0)
    reviewer, submission = allocate(2000, 4, rng)
    level = WORLD.observe(rng.normal(size=2000)[submission], rng)
    assert fit_world(diagnose(reviewer, submission, level, n_levels=5).joint).correlation == pytest.approx(
        0.6, abs=0.04
    )
    assert fit_world(np.array([[0, 0], [0, 1.0]])).correlation == 0
    twice = table_of(reviewer, submission, [level, level])
    assert payment_overlap(twice, score_table(twice, CRITERIA).payments) == pytest.approx(1)


def test_the_planner_forecasts_what_simulated_courses_show():
    rng, world, wins = np.random.default_rng(0), World([1, 2, 4], 0.4), []
    for _ in range(100):
        reviewer, submission = allocate(200, 3, rng)
        role = draw_roles(200, rng)
        seen = [world.observe(rng.normal(size=200)[submission], rng) for _ in range(2)]
        table = table_of(reviewer, submission, [report(one, role[reviewer], rng) for one in seen])
        paid = earnings(table, score_table(table, [Criterion(0, 3), Criterion(1, 3)])).payment
        wins.append((paid[role == Role.HONEST, None] > paid[role == Role.RANDOM]).mean())
    planned = plan(students=200, reviews=3, criteria=2, assignments=1, worlds=[world], overlap=0)
    assert planned.chosen.against_random == pytest.approx(np.mean(wins), abs=0.03)
    needed = planned.reviews_needed(0.85)
    assert planned.by_reviews[needed - 3].separation < 0.85 <= planned.by_reviews[needed - 2].separation
    assert planned.reviews_needed(0.9999) is None


def test_a_plan_needs_enough_students():
    with pytest.raises(ValueError, match="reviews must be from 2 to 4"):
        plan(students=5, reviews=5, criteria=1, assignments=1)
