from collections import Counter
from itertools import combinations, count, permutations, product
from math import ceil
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peergrade.courses.planning import plan
from peergrade.courses.repairing import Repair

quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 2**32)


def plan_class(students, reviews, rng):
    """Individual work, where each piece has its author's number."""
    return plan({one: [one] for one in students}, students, reviews, rng)


def repair_of(give, get, existing, barred, rng):
    everyone = {*give, *get, *(one for pair in existing for one in pair)}
    own = [(one, one) for one in everyone]
    return Repair(give, get, existing, [*barred, *own], dict(own), rng)


def teams_of(sizes):
    numbers = count()
    return {1000 + n: [next(numbers) for _ in range(size)] for n, size in enumerate(sizes)}


def loads(pairs, authors):
    received = Counter(work for _, work in pairs)
    return sorted((received[work] for work in authors), reverse=True)


def mutual(pairs):
    return sum((b, a) in pairs for a, b in pairs) // 2


def assert_balanced(pairs, students, each):
    assert len(set(pairs)) == len(pairs) == each * len(students)
    assert all(reviewer != author for reviewer, author in pairs)
    for side in (0, 1):
        counts = Counter(pair[side] for pair in pairs)
        assert all(counts[student] == each for student in students)


@quick
@given(st.integers(0, 70), st.integers(1, 30), seeds)
def test_a_class_is_balanced_with_no_avoidable_mutual_pair(size, reviews, seed):
    students = list(range(100, 100 + size))
    pairs = plan_class(students, reviews, Random(seed))
    each = max(min(reviews, size - 1), 0)
    assert_balanced(pairs, students, each)
    # Once every two students are joined one way, each further review must make a mutual pair.
    assert mutual(set(pairs)) == max(size * each - size * (size - 1) // 2, 0)


@pytest.mark.parametrize(("size", "reviews"), [(3, 1), (4, 1), (4, 2), (5, 2), (5, 3)])
def test_brute_force_finds_no_allocation_with_fewer_mutual_pairs(size, reviews):
    choices = [combinations([b for b in range(size) if b != a], reviews) for a in range(size)]
    every = ({(a, b) for a, row in enumerate(rows) for b in row} for rows in product(*choices))
    balanced = (pairs for pairs in every if set(Counter(b for _, b in pairs).values()) == {reviews})
    assert mutual(set(plan_class(range(size), reviews, Random(0)))) == min(map(mutual, balanced))


def test_every_pair_is_about_equally_likely():
    rng = Random(1)
    counts = Counter(pair for _ in range(3000) for pair in plan_class(range(8), 2, rng))
    expected = 3000 * 2 / 7
    assert all(abs(counts[pair] - expected) < 0.12 * expected for pair in permutations(range(8), 2))


@quick
@given(st.integers(1, 5), st.integers(1, 20), st.integers(1, 6), seeds)
def test_late_students_are_spliced_in_and_nobody_elses_count_changes(reviews, spare, late, seed):
    rng = Random(seed)
    students = list(range(4 * reviews + spare))
    pairs = set(plan_class(students, reviews, rng))
    for student in range(1000, 1000 + late):
        repair = repair_of({student: reviews}, {student: reviews}, pairs, [], rng)
        repair.match(rng.sample(sorted(pairs), len(pairs)))
        pairs = pairs - set(repair.removed) | set(repair.added)
        students.append(student)
        assert_balanced(list(pairs), students, reviews)
        assert mutual(pairs) == 0


@quick
@given(st.integers(2, 25), st.integers(1, 5), st.floats(0, 1), st.floats(0, 1), seeds)
def test_any_repair_keeps_the_rules_and_accounts_for_every_review(size, reviews, lost, fixed, seed):
    rng = Random(seed)
    planned = plan_class(range(size), reviews, rng)
    gone = [pair for pair in planned if rng.random() < lost]
    kept = set(planned) - set(gone)
    barred = set(gone[::2])
    movable = [pair for pair in sorted(kept) if rng.random() > fixed]
    repair = repair_of(Counter(a for a, _ in gone), Counter(b for _, b in gone), kept, barred, rng)
    repair.match(movable)

    assert set(repair.removed) <= set(movable)
    assert not set(repair.added) & (kept | barred)
    after = [*(kept - set(repair.removed)), *repair.added]
    assert len(set(after)) == len(after)
    assert all(a != b for a, b in after)
    assert Counter(a for a, _ in after) + Counter(repair.givers) == Counter(a for a, _ in planned)
    assert Counter(b for _, b in after) + Counter(repair.getters) == Counter(b for _, b in planned)


@quick
@given(st.integers(30, 200), st.integers(1, 5), st.floats(0, 0.7), seeds)
def test_sharing_out_again_around_kept_reviews_is_balanced(size, reviews, kept_share, seed):
    rng = Random(seed)
    planned = plan_class(range(size), reviews, rng)
    kept = set(rng.sample(planned, int(kept_share * len(planned))))
    gone = set(planned) - kept
    repair = repair_of(Counter(a for a, _ in gone), Counter(b for _, b in gone), kept, [], rng)
    repair.match()
    assert_balanced([*kept, *repair.added], range(size), reviews)


def test_leaning_takes_the_first_who_fits_and_a_mutual_pair_only_as_a_last_resort():
    repair = repair_of({}, {1: 3}, existing=[(1, 2), (3, 1)], barred=[(4, 1)], rng=Random(0))
    repair.lean_on_reviewers([1, 2, 3, 4, 5])
    assert repair.added == [(5, 1), (2, 1)]
    assert repair.getters == [1]


@quick
@given(st.lists(st.integers(0, 7), max_size=14), st.integers(0, 12), st.integers(1, 6), st.floats(0, 0.2), seeds)
def test_any_mix_of_teams_and_reviewers_without_work_keeps_the_rules(sizes, workless, reviews, bars, seed):
    rng, authors = Random(seed), teams_of(sizes)
    reviewers = range(sum(sizes) + workless)
    own = {(one, work) for work, team in authors.items() for one in team}
    barred = {pair for pair in product(reviewers, authors) if rng.random() < bars}
    pairs = plan(authors, reviewers, reviews, rng, barred)
    assert len(set(pairs)) == len(pairs)
    assert not set(pairs) & (own | barred)
    shunned, given = Counter(one for one, _ in own | barred), Counter(one for one, _ in pairs)
    assert all(given[one] == min(reviews, len(authors) - shunned[one]) for one in reviewers)


@settings(quick, max_examples=60)
@given(st.lists(st.integers(0, 3), min_size=2, max_size=4), st.integers(0, 1), st.integers(1, 2), seeds)
def test_brute_force_finds_no_more_even_allocation(sizes, workless, reviews, seed):
    authors, reviewers = teams_of(sizes), range(sum(sizes) + workless)
    reachable = {(0,) * len(authors)}
    for one in reviewers:
        others = [work for work, team in authors.items() if one not in team]
        hands = list(combinations(others, min(reviews, len(others))))
        reachable = {
            tuple(n + (work in hand) for n, work in zip(had, authors, strict=True))
            for had in reachable
            for hand in hands
        }
    best = min(sorted(counts, reverse=True) for counts in reachable)
    assert loads(plan(authors, reviewers, reviews, Random(seed)), authors) == best


@quick
@given(st.lists(st.integers(1, 6), min_size=12, max_size=60), st.integers(0, 40), st.integers(1, 5), seeds)
def test_unequal_teams_get_the_same_number_of_reviews_to_within_one(sizes, workless, reviews, seed):
    authors = teams_of(sizes)
    most, *_, fewest = loads(plan(authors, range(sum(sizes) + workless), reviews, Random(seed)), authors)
    assert most - fewest <= 1


@quick
@given(st.integers(2, 30), st.integers(1, 6), st.integers(1, 5), seeds)
def test_teammates_share_as_little_work_as_possible(teams, size, reviews, seed):
    authors = teams_of([size] * teams)
    pairs = plan(authors, range(teams * size), reviews, Random(seed))
    together = Counter((reviewer // size, work) for reviewer, work in pairs)
    assert max(together.values()) == ceil(size * min(reviews, teams - 1) / (teams - 1))


def test_a_small_late_team_takes_its_share_from_the_work_that_has_most():
    rng, authors = Random(0), teams_of([4] * 6)
    pairs = plan(authors, range(24), 3, rng)
    own = [(one, work) for work, team in authors.items() for one in team]
    repair = Repair({99: 3}, {7: 10}, pairs, [*own, (99, 7)], {}, rng)
    repair.match(pairs)
    repair.take_spare(pairs, dict.fromkeys(authors, 2))
    after = set(pairs) - set(repair.removed) | set(repair.added)
    assert loads(after, [*authors, 7]) == [11, 11, 11, 11, 11, 10, 10]
    assert set(Counter(one for one, _ in after).values()) == {3}
