"""Diagnostics follow each run, and staff try other options before adopting them."""

import json

import pytest

from mechanisms.models import Diagnostics
from peergrade.courses.actions.diagnostics import diagnosing
from peergrade.courses.actions.marks import sheets
from peergrade.courses.actions.release import releasing
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.errors import Refused
from peergrade.courses.models import AuditEntry, Submission
from peergrade.courses.queries.diagnostics.findings import as_data, current_report, report_on
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from tests.support import builders
from tests.support.jobs import work


def marks_on(sheet):
    return dict(sheet.marks.values_list("enrolment", "mark"))


def test_a_run_is_diagnosed_with_the_payments_that_it_made(scored):
    assert current_report(scored) is None
    work()
    report = current_report(scored)
    assert [(one.criterion.name, one.verdict.code) for one in report.criteria] == [
        ("Ideas", "sound"),
        ("Style", "sound"),
    ]
    paid = [one.diagnosis.evidence.payment.value for one in report.criteria]
    assert sum(paid) / 2 == pytest.approx(provisional_sheet(scored.course, scored).mean_payment)
    data = json.loads(json.dumps(as_data(report.criteria[0]), allow_nan=False))
    assert (data["levels"], data["informative"], data["sign"][0][0]) == (["Weak", "Fair", "Good"], True, 1)


def test_staff_grades_and_sections_reach_the_diagnostics_without_a_new_run(scored, instructor, students):
    work()
    before = current_report(scored)
    submissions = list(scored.submissions.all())
    for words, submission in enumerate(submissions):
        Submission.objects.filter(pk=submission.pk).update(length=words)
    set_sections(scored.course, None, dict.fromkeys(students[:9], ("Monday",)))
    builders.make_reviews(scored, [(instructor, one, [n // 7, 0]) for n, one in enumerate(submissions)], "staff")
    sheets.request_refresh(scored.course, scored)
    work()
    after = current_report(scored)
    assert before.criteria[0].diagnosis.evidence.unintended is None
    assert after.criteria[0].diagnosis.evidence.unintended.staff_correlation.value > 0.9
    assert after.results.section_names == ("Monday",)
    assert Diagnostics.objects.filter(run=after.scoring.run).count() == 1


def test_a_trial_changes_nothing_until_it_is_adopted_and_that_is_logged(scored, instructor):
    releasing.release([scored], instructor)
    work()
    before = marks_on(provisional_sheet(scored.course, scored))
    style = scored.rubric.criteria.get(name="Style")
    trial = diagnosing.try_options(scored, {"excluded_criteria": [style.pk], "mechanism": "msdg"})
    with pytest.raises(Refused, match="Wait for"):
        diagnosing.adopt(trial, instructor)
    work()
    trial.refresh_from_db()
    assert [one.criterion.name for one in report_on(trial).paid] == ["Ideas"]
    assert marks_on(provisional_sheet(scored.course, scored)) == before

    diagnosing.adopt(trial, instructor, "Too vague.")
    work()
    assert marks_on(provisional_sheet(scored.course, scored)) != before
    assert marks_on(released_sheet(scored.course, scored)) == before
    entry = AuditEntry.objects.get(action="scoring-options")
    assert (entry.actor, entry.reason) == (instructor, "Too vague.")
    assert entry.summary == "Score with Exact agreement only (MSDG). Leave “Style” out of the payments."
    with pytest.raises(Refused, match="already"):
        diagnosing.adopt(trial, instructor)


def test_bad_options_are_refused(scored):
    ids = list(scored.rubric.criteria.values_list("pk", flat=True))
    for options, cause in (
        ({"mechanism": "other"}, "listed mechanisms"),
        ({"excluded_criteria": ids}, "At least one"),
        ({"excluded_criteria": [0]}, "own criteria"),
        ({"known_signs": {str(ids[0]): [[1]]}}, "3 rows"),
        ({"known_signs": {"0": [[1]]}}, "own criteria"),
        ({"seed": 5}, "not a scoring option"),
    ):
        with pytest.raises(Refused, match=cause):
            diagnosing.try_options(scored, options)
    for _ in range(diagnosing.TRIALS_AT_ONCE):
        diagnosing.try_options(scored, {"mechanism": "msdg"})
    with pytest.raises(Refused, match="still being worked out"):
        diagnosing.try_options(scored, {"mechanism": "msdg"})
