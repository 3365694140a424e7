"""Reviews that stay inside pools of different strength: laziness must still earn nothing."""

from itertools import permutations, product

import numpy as np
import pytest

from mechanisms import records, storage
from mechanisms.core import MECHANISMS, diagnose, score
from mechanisms.core.ca_pools import deal_in_pools
from mechanisms.core.diagnostics.diagnosis import Diagnosis
from mechanisms.core.prior import prior_delta
from mechanisms.core.rubric import Criterion, Table, score_table
from mechanisms.core.simulate import World, allocate

WORLD = World([1, 1, 1, 1], 0.6)


def sections(count, size, seed=0, reviews=4):
    """Honest reviews, and each pool's commonest level as a long-standing member would know it."""
    rng = np.random.default_rng(seed)
    pairs = [np.add(allocate(size, reviews, rng), first) for first in range(0, count * size, size)]
    reviewer, submission = np.concatenate(pairs, axis=1)
    pool, strength = submission // size, np.linspace(-1.5, 1.5, count)
    level = WORLD.observe(rng.normal(size=count * size)[submission] + strength[pool], rng)
    usual = np.array([np.bincount(WORLD.observe(rng.normal(one, 1, 500), rng)).argmax() for one in strength])
    return reviewer, submission, level, pool, usual[pool]


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize(("count", "size"), [(6, 40), (30, 6)])
def test_the_usual_mark_of_a_section_pays_without_pools_and_nothing_with_them(mechanism, count, size):
    found = []
    for seed in range(20):
        reviewer, submission, level, pool, usual = sections(count, size, seed)
        lazy = reviewer % 6 == 0
        columns, options = (reviewer, submission, np.where(lazy, usual, level)), {"mechanism": mechanism, "seed": seed}
        without = score(*columns, n_levels=4, **options).payments
        within = score(*columns, n_levels=4, pool=pool, **options).payments
        found.append([without[lazy].mean(), within[lazy].mean(), within[~lazy].mean()])
    (without, lazy, honest), error = np.mean(found, 0), np.std(found, 0, ddof=1) / np.sqrt(len(found))
    assert abs(lazy) < 3 * error[1] < 0.04
    if mechanism != "ca-paper":  # Its penalty tasks mostly lie in the pool anyway, and it is far noisier.
        assert without > 0.1
        assert honest > 0.05


@pytest.mark.parametrize("constant", [0, 1])
def test_ignoring_the_work_earns_exactly_zero_over_every_outcome_of_the_pool(constant):
    pair_chance = np.array([[0.15, 0.1], [0.1, 0.65]])
    reviewer, submission, pool = range(13), [0, *np.repeat(range(6), 2)], [0] * 7 + [1] * 6
    expected = spread = 0
    for levels in product((0, 1), repeat=6):
        paid = score(reviewer, submission, [constant, *levels, 0, 0, 0, 1, 0, 0], n_levels=2, pool=pool).payments[0]
        chance = pair_chance[levels[::2], levels[1::2]].prod()
        expected, spread = expected + chance * paid, spread + chance * abs(paid)
    assert spread > 0.05
    assert expected == pytest.approx(0, abs=1e-12)


def plain_terms(columns, pool, fold, panel, row, n=4):
    """Agreement, chance and luck for one report, building every set from nothing."""
    me, task, mine = (column[row] for column in columns)
    reports = list(zip(*columns, strict=True))

    def shares(levels):
        return np.bincount(levels, minlength=n) / len(levels)

    def levels_on(work, keep):
        return [level for who, what, level in reports if what == work and keep(who)]

    unseen = {work: levels_on(work, lambda who: panel[who] != panel[me]) for work in range(len(pool))}
    unseen = {work: levels for work, levels in unseen.items() if len(levels) > 1}
    peers, terms = shares(levels_on(task, lambda who: who != me)), []
    for other in (work for work in range(len(pool)) if pool[work] == pool[task] and work != task):
        seen, counts = np.zeros((n, n)), np.zeros(n)
        for work, levels in unseen.items():
            alike = [one for one in unseen if one != work and (pool[one], fold[one]) == (pool[work], fold[work])]
            if alike and fold[work] not in (fold[task], fold[other]):
                for i, j in permutations(levels, 2):
                    seen[i, j] += 1 / (len(levels) * (len(levels) - 1))
                seen -= np.outer(shares(levels), np.mean([shares(unseen[one]) for one in alike], 0))
                counts += shares(levels)
        q = (counts + 0.5) / (counts.sum() + n / 2)
        gamma = (seen + 30 * prior_delta(q, ordered=True)) / (counts.sum() + 30)
        matrix, model = gamma > 1e-12, np.maximum(gamma + np.outer(q, q), 1e-12)
        ease = [model[:, j] / model[:, j].sum() @ (matrix[:, j] - matrix @ q) for j in range(n)]
        chance = shares(levels_on(other, lambda who: who != me))
        terms.append([matrix[mine] @ peers, matrix[mine] @ chance, ease @ (peers - chance)])
    return np.mean(terms, 0)


def test_pooled_payments_equal_a_plain_loop():
    reviewer, submission, level, pool, _ = sections(3, 13, reviews=3)
    reviewer[np.flatnonzero(reviewer == 20)[0]] = reviewer[0]  # Someone who changed section.
    scores = score(reviewer, submission, level, n_levels=4, seed=3, pool=pool)
    pools = np.arange(39) // 13
    fold, panel = deal_in_pools(pools, 39, 3)
    for row in range(0, len(level), 13):
        expected = plain_terms((reviewer, submission, level), pools, fold, panel, row)
        np.testing.assert_allclose([scores.agreement[row], scores.chance[row], scores.luck[row]], expected, atol=1e-11)


def test_no_report_moves_its_reviewers_other_payments_even_in_another_pool():
    reviewer, submission, level, pool, _ = sections(4, 15)
    reviewer[reviewer == 50] = 3
    first, *rest = np.flatnonzero(reviewer == 3)
    changed = level.copy()
    changed[first] = (level[first] + 2) % 4
    before, after = (score(reviewer, submission, x, n_levels=4, pool=pool) for x in (level, changed))
    np.testing.assert_array_equal(after.payments[rest], before.payments[rest])
    assert after.luck[first] == before.luck[first]
    assert after.payments[first] != before.payments[first]


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_one_pool_is_no_pool_and_row_order_changes_nothing(mechanism):
    reviewer, submission, level, pool, _ = sections(3, 10)
    options = {"n_levels": 4, "mechanism": mechanism, "seed": 5}
    plain = score(reviewer, submission, level, **options).payments
    np.testing.assert_array_equal(score(reviewer, submission, level, pool=pool * 0 + 7, **options).payments, plain)
    order = np.random.default_rng(0).permutation(len(level))
    shuffled = score(reviewer[order], submission[order], level[order], pool=pool[order] * 9 - 4, **options).payments
    np.testing.assert_array_equal(shuffled, score(reviewer, submission, level, pool=pool, **options).payments[order])


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_pool_with_fewer_than_three_shared_submissions_is_not_scored_and_affects_nobody(mechanism):
    reviewer, submission, level, pool, _ = sections(2, 3, reviews=2)
    options = {"n_levels": 4, "mechanism": mechanism}
    without = score(reviewer, submission, level, pool=pool, **options).payments
    columns = [*reviewer, 7, 8, 7, 8], [*submission, 7, 7, 8, 8], [*level, 0, 0, 1, 1]
    payments = score(*columns, pool=[*pool, 2, 2, 2, 2], **options).payments
    assert np.isfinite(without).all()
    np.testing.assert_array_equal(payments, [*without, *[np.nan] * 4])


@pytest.mark.parametrize("call", [score, diagnose])
@pytest.mark.parametrize(
    ("pool", "message"), [([0], "each of the 2 reports"), ([0, 1], "differs on 9"), ([0.5, 0.5], "must hold integers")]
)
def test_bad_pools_are_named(call, pool, message):
    with pytest.raises(ValueError, match=message):
        call([1, 2], [9, 9], [0, 1], n_levels=2, pool=pool)


def test_diagnostics_do_not_mistake_unequal_sections_for_information():
    reviewer, submission, level, pool, _ = sections(6, 40)
    rng = np.random.default_rng(0)
    unread = np.concatenate([rng.permutation(level[pool == one]) for one in range(6)])
    assert diagnose(reviewer, submission, unread, n_levels=4).informative
    found = diagnose(reviewer, submission, unread, n_levels=4, pool=pool)
    assert not found.informative
    assert np.abs(found.delta).max() < 0.015
    assert abs(found.evidence.cheating.outcome("ca", "honest").alone.mean) < 0.03


def test_diagnostics_within_pools_match_the_payments_and_can_be_stored():
    reviewer, submission, level, pool, _ = sections(6, 60)
    found = diagnose(reviewer, submission, level, n_levels=4, pool=pool, section=pool, signal=submission % 17)
    game = records.from_json(Diagnosis, records.to_json(found)).evidence.cheating.game
    paid = found.evidence.payment.value
    assert found.informative
    assert game.play("ca", np.eye(4)).mean == pytest.approx(paid, abs=0.02)
    assert found.evidence.unintended.honest_payment == pytest.approx(paid, abs=0.02)
    assert (found.delta * found.evidence.matrix).sum() == pytest.approx(paid, abs=0.02)


def test_diagnostics_of_pools_that_are_all_too_small_have_no_evidence():
    found = diagnose([1, 2, 3, 4], [8, 8, 9, 9], [0, 0, 1, 1], n_levels=2, pool=[0, 0, 1, 1])
    assert (found.evidence, found.informative, list(found.level_counts)) == (None, False, [2, 2])


def test_a_stored_table_keeps_its_pools_or_their_absence():
    reviewer, submission, level, pool, _ = sections(3, 8)
    for pools in (pool, None):
        table = storage.unpack_table(storage.pack_table(Table(reviewer, submission, level * 0, level, level, pools)))
        expected = score(reviewer, submission, level, n_levels=4, pool=pools).payments
        np.testing.assert_array_equal(score_table(table, [Criterion(1, 4)]).payments, expected)
