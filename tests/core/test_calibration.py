import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize

from benchmarks import grades as benchmark
from mechanisms.core import calibrated_grades
from mechanisms.core.grades import Scale, grade_work
from mechanisms.core.rubric import Table
from mechanisms.core.simulate import allocate


def kind_class(seed, students=60):
    """Simulated peers who squeeze the staff's grades into the top half."""
    rng = np.random.default_rng(seed)
    reviewer, submission = allocate(students, 4, rng)
    staff = rng.uniform(20, 90, students)
    return reviewer, submission, 50 + staff[submission] / 2 + rng.uniform(-5, 5, len(reviewer)), staff


def first(count, staff):
    return dict(enumerate(staff[:count].tolist()))


def searched_line(means, rows, staff):
    z = means[rows] - means.mean()

    def loss(p):
        return ((staff - means[rows] - p[0] - p[1] * z) ** 2).sum() + p[0] ** 2 + 5 * means.var() * p[1] ** 2

    a, c = minimize(loss, [0, 0], bounds=[(None, None), (-0.9, None)], tol=1e-13).x
    return np.clip(means + a + c * (means - means.mean()), 0, 100)


@pytest.mark.parametrize("contrary", [False, True])
def test_the_line_and_its_error_are_what_a_search_finds(contrary):
    reviewer, submission, percent, staff = kind_class(0)
    staff = 100 - staff if contrary else staff
    found, rows = calibrated_grades(reviewer, submission, percent, first(10, staff)), np.arange(10)
    means = found.peers.mean
    assert found.grade[10:] == pytest.approx(searched_line(means, rows, staff[rows])[10:], abs=1e-3)
    missed = [staff[n] - searched_line(means, rows[rows != n], staff[rows][rows != n])[n] for n in rows]
    assert found.line.error == pytest.approx(np.sqrt(np.mean(np.square(missed))), abs=1e-3)
    assert (found.grade[:10] == staff[:10]).all()
    assert (found.line.slope == pytest.approx(0.1)) == contrary


@pytest.mark.parametrize("contrary", [False, True])
def test_so_are_the_shifts_of_pools(contrary):
    one = benchmark.in_sections(np.random.default_rng(2), 5, 12, kindness=10, strength=4)
    table, staff, rows = one.peers, 130 - one.staff if contrary else one.staff, np.r_[0:48:3]
    checks = {row: staff[row] for row in rows.tolist()}
    found = calibrated_grades(table.reviewer, table.submission, table.points, checks, pool=table.pool * 7 - 3)
    x, pool = found.peers.mean, np.arange(60) // 12
    z = x - x.mean()
    u = np.bincount(pool, z)[pool] / 17
    terms = np.column_stack([np.ones(60), z, u, np.eye(5)[pool]])
    penalty = np.diag(np.sqrt([1, 5 * x.var(), x.var(), *[2 * x.var() / u.var()] * 5]))

    def searched(rows):
        bounds = ([-np.inf, -0.9, *[-np.inf] * 6], np.inf)
        fit = lsq_linear(np.r_[terms[rows], penalty], np.r_[(staff - x)[rows], [0] * 8], bounds, "bvls")
        return np.clip(x + terms @ fit.x, 0, 100)

    assert np.delete(found.grade, rows) == pytest.approx(np.delete(searched(rows), rows))
    missed = [staff[n] - searched(rows[rows != n])[n] for n in rows]
    assert found.line.error == pytest.approx(np.sqrt(np.mean(np.square(missed))))
    assert (found.line.slope == pytest.approx(0.1)) == contrary


def test_far_below_is_judged_in_the_reviewers_own_pool():
    """The same gap of 25 is ordinary where reviewers differ by 60, and stands out where they agree."""
    reviewer, submission = np.hstack([np.array(allocate(40, 4, np.random.default_rng(0))) + at for at in (0, 40)])
    pool = submission // 40
    percent = 60 + np.random.default_rng(0).choice([-30, 30], len(pool)) * pool - 25 * (reviewer == 0)
    for given, is_kept in ((None, True), (pool, False)):
        kept = calibrated_grades(reviewer, submission, percent, {}, pool=given).peers.kept
        assert set(kept[reviewer == 0]) == {is_kept}
    for wrong in (pool[1:], reviewer):
        with pytest.raises(ValueError, match="pool must"):
            calibrated_grades(reviewer, submission, percent, {}, pool=wrong)


def test_with_four_checks_nothing_is_corrected_and_no_margin_is_claimed():
    reviewer, submission, percent, staff = kind_class(1)
    found = calibrated_grades(reviewer, submission, percent, first(4, staff) | {999: 50})
    assert found.line is None
    assert (found.grade[4:] == found.peers.mean[4:]).all()
    assert np.isnan(found.margin[4:]).all()
    assert calibrated_grades(reviewer, submission, percent, first(5, staff)).line.checks == 5


def test_ids_and_row_order_change_nothing():
    reviewer, submission, percent, staff = kind_class(2)
    order = np.random.default_rng(0).permutation(len(percent))
    checks = {n * 10**12 - 7: value for n, value in first(10, staff).items()}
    moved = calibrated_grades(-reviewer[order], submission[order] * 10**12 - 7, percent[order], checks)
    assert moved.grade == pytest.approx(calibrated_grades(reviewer, submission, percent, first(10, staff)).grade)
    with pytest.raises(ValueError, match="read-only"):
        moved.grade[0] = 1


def test_zeros_for_everyone_are_set_aside_but_one_harsh_review_counts():
    reviewer, submission, percent, _ = kind_class(3)
    theirs = reviewer == 0
    spite = calibrated_grades(reviewer, submission, percent * ~theirs, {}).peers
    assert not spite.kept[theirs].any()
    assert spite.mean.min() > 50
    percent[np.flatnonzero(theirs)[0]] = 0
    assert calibrated_grades(reviewer, submission, percent, {}).peers.kept.all()


def test_work_with_fewer_reviews_has_a_wider_margin_and_more_checks_narrow_it():
    reviewer, submission, percent, staff = kind_class(4)
    keep = np.ones(len(percent), bool)
    keep[np.flatnonzero(submission == 30)[1:]] = False
    found = calibrated_grades(reviewer[keep], submission[keep], percent[keep], first(10, staff))
    assert found.margin[30] > found.margin[31] > 0
    line = found.line
    assert line.margin_with(10) == pytest.approx(line.margin)
    assert line.margin > line.margin_with(20) > line.margin_with(None) > 0


def test_a_class_with_no_spread_or_no_reviews_is_no_error():
    same = calibrated_grades(range(8), range(8), [100] * 8, dict.fromkeys(range(5), 70))
    assert same.grade[5:] == pytest.approx(75)
    assert len(calibrated_grades([], [], [], {}).grade) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1], [1, 2], [5, 5], {}), "equally long"),
        (([1.5], [1], [5], {}), "reviewer must hold integers"),
        (([1], [1], [np.nan], {}), "percent must hold finite"),
        (([1], [1], [5], {1: "high"}), "checks must hold numbers"),
        (([1], [1], [5], {"one": 5}), "must hold integers"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        calibrated_grades(*arguments)


def test_the_grade_rule_worked_by_hand():
    """Work 0 has three reviews, work 1 a staff grade and a penalty, and work 2 nothing."""
    rows = [(1, 0, 0, 1), (2, 0, 0, 4), (3, 0, 0, 4), (1, 0, 1, 0), (2, 0, 1, 1), (3, 0, 1, 2), (1, 1, 0, 2)]
    reviewer, submission, criterion, points = np.array(rows).T
    table, scale = Table(reviewer, submission, criterion, points, points * 1.0), Scale(*np.array([[1.0, 2], [4, 2]]))
    given = {"staff_grade": np.array([np.nan, 80, np.nan]), "is_check": np.ones(3, bool), "correct": True}
    for rule, grade in (("median", 75), ("mean", 62.5)):
        found = grade_work(table, scale, rule=rule, penalty=np.array([0, 10.0, 0]), **given)
        assert found.grade == pytest.approx([grade, 70, np.nan], nan_ok=True)
        assert (found.peer_grade[1], found.spread[0], found.is_corrected.any()) == (50, 87.5, False)


def test_one_dissenter_makes_a_dispute_among_three_reviewers_and_not_among_thirty():
    given = [[4, 4, 0], [4] * 29 + [0], [4] * 15 + [0] * 15]
    rows = [(who, work, 0, points) for work, each in enumerate(given) for who, points in enumerate(each)]
    reviewer, submission, criterion, points = np.array(rows).T
    table, scale = Table(reviewer, submission, criterion, points, points * 1.0), Scale(np.ones(1), np.full(1, 4.0))
    no_staff = {"staff_grade": np.full(4, np.nan), "is_check": np.zeros(4, bool), "correct": False}
    found = grade_work(table, scale, rule="median", penalty=np.zeros(4), **no_staff)
    assert found.is_disputed.tolist() == [True, False, True, False]
    assert found.spread == pytest.approx([100, 100, 100, np.nan], nan_ok=True)


def test_on_simulated_classes_the_correction_helps_and_the_margin_holds():
    rng = np.random.default_rng(0)
    found = benchmark.measure([benchmark.simulated(rng) for _ in range(4)], 10, rng, draws=25)
    assert found["error, corrected"] < min(found["error, median"], found["error, no peers"])
    assert 85 <= found["within margin %, corrected"] <= 95


@pytest.mark.parametrize(("name", "part", "error", "draws"), [("auckland", "", 7.2, 60), ("scpa", "control", 17.6, 15)])
def test_on_real_classes_ten_checks_meet_the_quoted_figures(shared_data, name, part, error, draws):
    real = list(benchmark.real(shared_data / f"{name}_reports.csv", shared_data / f"{name}_staff.csv", part))
    found = benchmark.measure(real, 10, np.random.default_rng(0), draws)
    assert found["error, corrected"] <= error
    assert 85 <= found["within margin %, corrected"] <= 95
    assert found["zeros cost, corrected"] <= 5
