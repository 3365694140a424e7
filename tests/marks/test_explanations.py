import pytest

from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Criterion, MarkRow, Scoring
from peergrade.courses.queries.marks.explanations import explain_reviews
from tests.support import builders
from tests.support.flow import text_of
from tests.support.jobs import work


def test_no_level_is_said_to_agree_beside_an_agreement_of_zero(scored, students):
    scoring = Scoring.objects.get()
    rows = [row for one in students for review in explain_reviews(scoring, one) for row in review.criteria]
    alone = [level for row in rows if row.report.agreement == 0 for level in row.chosen_by_others]
    together = [level for row in rows if row.report.agreement == 1 for level in row.chosen_by_others]
    assert {(level.agrees_with_mine, level.partly_agrees) for level in alone} == {(False, False)}
    assert {level.agrees_with_mine for level in together} == {True}


def test_a_criterion_that_counts_double_says_so(course, students, instructor, me):
    assignment = builders.reviewed_assignment(course, students)
    Criterion.objects.filter(name="Ideas").update(weight=2)
    work(slow=False)
    release([assignment], instructor)
    assert text_of(me, "my-payments", assignment.pk).count("counts × 2") == 4


@pytest.mark.usefixtures("old_marking")
def test_a_payment_within_luck_of_zero_is_not_called_better_than_chance(scored, course, instructor, me):
    release([scored], instructor)
    for error, is_clear in ((0.001, True), (0.1, False)):
        MarkRow.objects.update(payment=0.03, counted_payment=0.03, error=error)
        page = text_of(me, "my-marks", course.pk)
        assert ("more than chance" in page, "rule out luck" in page) == (is_clear, not is_clear)
