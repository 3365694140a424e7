import numpy as np
import pytest

from mechanisms.core import score
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.errors import Refused
from peergrade.courses.models import Answer, Assessment
from peergrade.courses.queries.marks.explanations import explain_reviews
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.jobs import work


def paid_reports(assignment):
    """(reviewer, weight, payment) for every report, straight from the mathematics."""
    criteria = list(assignment.rubric.criteria.all())
    mean_weight = np.mean([criterion.weight for criterion in criteria])
    for criterion in criteria:
        answers = Answer.objects.filter(criterion=criterion, assessment__status="submitted")
        a, t, r = np.array(answers.values_list("assessment__reviewer", "assessment__submission", "level__position")).T
        paid = score(a, t, r, n_levels=3, seed=assignment.seed).payments
        yield from ((who, criterion.weight / mean_weight, pay) for who, pay in zip(a, paid, strict=True))


def mean_of(reports):
    return np.average([pay for _, _, pay in reports], weights=[weight for _, weight, _ in reports])


@pytest.mark.usefixtures("old_marking")
def test_the_course_mark_follows_the_formula(course, instructor, students):
    first = builders.reviewed_assignment(course, students)
    second = builders.reviewed_assignment(course, students[:15], "Essay 2", seed=5)
    first.rubric.criteria.filter(name="Ideas").update(weight=3)
    missed = first.assessments.filter(reviewer=students[0]).first()
    Assessment.objects.filter(pk=missed.pk).update(status="missed")
    set_mark_scale(course, instructor, base=50, target=0.3, per_assignment=False)
    work(slow=False)

    reports = [*paid_reports(first), *paid_reports(second)]
    rows = provisional_sheet(course).marks.all()
    assert len(rows) == 20
    for row in rows:
        mean = mean_of([report for report in reports if report[0] == row.enrolment_id])
        share = 7 / 8 if row.enrolment == students[0] else 1
        assert row.payment == pytest.approx(mean)
        assert row.mark == pytest.approx(np.clip(share * (50 + 50 * mean / 0.3), 0, 100))
        assert row.mark_low <= row.mark <= row.mark_high


@pytest.mark.usefixtures("old_marking")
def test_a_report_with_no_peer_counts_at_the_class_mean(course, students):
    assignment = builders.reviewed_assignment(course, students[:19])
    [lonely] = builders.make_submissions(assignment, [None])
    builders.make_reviews(assignment, [(students[19], lonely, [0, 0])])
    work(slow=False)
    sheet = provisional_sheet(course)
    row = sheet.marks.get(enrolment=students[19])
    assert row.payment is None
    assert row.counted_payment == pytest.approx(sheet.mean_payment)
    assert row.mark == pytest.approx(min(60 + 400 * sheet.mean_payment, 100))


@pytest.mark.usefixtures("old_marking")
def test_too_little_data_is_no_mark_but_doing_nothing_is_zero(course, students):
    assignment = builders.make_assignment(course, phase="closed")
    one, two = builders.make_submissions(assignment, students[:2])
    builders.make_reviews(assignment, [(students[0], two, [2, 1])])
    Assessment.objects.create(assignment=assignment, submission=one, reviewer=students[1], status="missed")
    work(slow=False)
    sheet = provisional_sheet(course, assignment)
    assert list(sheet.marks.order_by("enrolment").values_list("payment", "mark")) == [(None, None), (None, 0)]
    assert list(sheet.grades.order_by("submission").values_list("grade", flat=True)) == [None, 75]


def test_an_assignment_with_nothing_in_it_scores(course):
    assignment = builders.make_assignment(course, phase="closed")
    note_change(assignment)
    work()
    assert provisional_sheet(course).reviewers == 0


@pytest.mark.parametrize(("rule", "expected"), [("median", (2 * 2 + 1) / 6), ("mean", (2 * 4 / 3 + 1) / 6)])
def test_a_grade_is_the_weighted_middle_unless_staff_gave_one(course, instructor, students, rule, expected):
    assignment = builders.make_assignment(course, phase="closed", grade_rule=rule, late_penalty=10)
    assignment.rubric.criteria.filter(name="Ideas").update(weight=2)
    [essay] = builders.make_submissions(assignment, students[:1])
    builders.make_reviews(
        assignment, [(students[1], essay, [0, 0]), (students[2], essay, [2, 1]), (students[3], essay, [2, 2])]
    )
    work(slow=False)
    row = provisional_sheet(course, assignment).grades.get()
    assert (row.grade, row.spread, row.reviews) == (pytest.approx(100 * expected), 100, 3)

    builders.make_reviews(assignment, [(instructor, essay, [1, 1])], kind="staff")
    assignment.submissions.update(days_late=2)
    request_refresh(course, assignment)
    work(slow=False)
    row = provisional_sheet(course, assignment).grades.get()
    assert (row.peer_grade, row.staff_grade, row.grade) == (pytest.approx(100 * expected), 50, 30)


def test_the_explanation_adds_up_to_the_payment(scored, students):
    sheet = provisional_sheet(scored.course, scored)
    reviews = explain_reviews(sheet.scoring, students[3])
    assert np.mean([review.payment for review in reviews]) == pytest.approx(
        sheet.marks.get(enrolment=students[3]).payment, abs=1e-6
    )
    for review in reviews:
        for criterion in review.criteria:
            answers = Answer.objects.filter(
                criterion=criterion.criterion_id, assessment__submission=review.submission_id
            )
            assert criterion.mine == answers.get(assessment__reviewer=students[3]).level.name
            others = answers.exclude(assessment__reviewer=students[3])
            assert [level.others for level in criterion.levels] == [
                others.filter(level__position=n).count() for n in range(3)
            ]


@pytest.mark.parametrize(
    "scale", [{"base": 60, "target": 0.01}, {"base": 100, "target": 0.1}, {"base": float("nan"), "target": 0.1}]
)
def test_a_scale_that_would_not_reward_reading_is_refused(course, instructor, scale):
    with pytest.raises(Refused):
        set_mark_scale(course, instructor, per_assignment=False, **scale)
