"""The course's sheet waits for every assignment that is being scored, but not for ever."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from mechanisms import jobs
from mechanisms.models import Run
from peergrade.courses.actions.marks import sheets
from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.models import MarkRefresh, Scoring
from peergrade.courses.queries.marks.scoring import course_is_scoring, scoring_status
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.api import Api
from tests.support.jobs import work


def one_job_at_a_time():
    """The worst order: each assignment goes all the way to its marks before the next one starts."""
    while job := next(filter(None, (jobs.due(model).first() for model in (MarkRefresh, Run, Scoring))), None):
        jobs.perform(type(job), job.pk)
        yield


@pytest.fixture
def requests_for_two(course, students):
    """Two assignments with ten reviewers each, asked for together as an import does."""
    halves = {"Essay 1": students[:10], "Essay 2": students[10:]}
    return [rescore(builders.reviewed_assignment(course, half, title), "import") for title, half in halves.items()]


def test_the_total_goes_from_nothing_to_everyone(course, requests_for_two):
    sheets_seen = [provisional_sheet(course) for _ in one_job_at_a_time()]
    assert {sheet and sheet.reviewers for sheet in sheets_seen} == {None, 20}
    assert not course_is_scoring(course)


@pytest.mark.parametrize(("name", "reviewers"), [("auckland_reports.csv", 305), ("scpa_reports.csv", 312)])
def test_a_client_polling_after_an_upload_sees_nobody_and_then_everyone(shared_data, instructor, name, reviewers):
    api, path = Api(instructor), f"courses/{instructor.course_id}"
    api.upload(f"{path}/imports/", file=SimpleUploadedFile(name, (shared_data / name).read_bytes()))
    assert {len(api.rows(f"{path}/payments/")) for _ in one_job_at_a_time()} == {0, reviewers}


@pytest.mark.parametrize(
    "step", ["peergrade.courses.actions.marks.scoring.report_table", "mechanisms.runs.score_table"]
)
@pytest.mark.usefixtures("old_marking")
def test_an_assignment_that_fails_stops_holding_the_others_back(course, requests_for_two, monkeypatch, step):
    steps = one_job_at_a_time()
    while not provisional_sheet(course, requests_for_two[0].assignment):
        next(steps)
    monkeypatch.setattr(step, lambda *_, **__: 1 / 0)
    work(slow=False, allow_errors=True)
    assert not provisional_sheet(course)
    for _ in range(3 * Run.max_attempts):
        for model in (Scoring, Run, MarkRefresh):
            model.objects.update(not_before=timezone.now())
        work(slow=False, allow_errors=True)
    assert provisional_sheet(course).reviewers == 10
    assert "division by zero" in scoring_status(requests_for_two[1].assignment).failure
    assert not course_is_scoring(course)


@pytest.mark.usefixtures("old_marking")
def test_an_assignment_that_never_starts_is_waited_for_only_so_long(course, requests_for_two):
    long_wait = 2 * sheets.LONGEST_WAIT_FOR_PARTS
    Scoring.objects.filter(pk=requests_for_two[1].pk).update(not_before=timezone.now() + long_wait)
    work(slow=False)
    assert not provisional_sheet(course)
    MarkRefresh.objects.update(created_at=timezone.now() - long_wait, not_before=timezone.now())
    work(slow=False)
    assert provisional_sheet(course).reviewers == 10
