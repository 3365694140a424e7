"""What is stored to keep a page quick must equal what working it out afresh would give, and must follow changes."""

import pytest
from django.urls import reverse

from mechanisms.diagnostics import reviewers_of
from mechanisms.models import Run
from peergrade.courses.actions.courses.deleting import delete_assignment
from peergrade.courses.actions.diagnostics import surveys
from peergrade.courses.actions.diagnostics.diagnosing import try_options
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.models import ReviewerSurvey
from peergrade.courses.queries.marks import results
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.api import Api
from tests.support.jobs import work


@pytest.fixture
def reviewers_page(course, instructor, client_of):
    client = client_of(instructor)
    return lambda: client.get(reverse("course-reviewers", args=[course.pk]), {"everyone": ""})


def shown(page):
    return [row.habits for row in page.context["rows"]]


def afresh():
    found = reviewers_of(list(Run.objects.order_by("pk")))
    return [found.habits(row) for row in found.by_concern()]


def test_the_reviewers_page_follows_the_assignments(course, instructor, students, scored, reviewers_page):
    assert "The reviewers are being compared" in reviewers_page().text
    work()
    first = afresh()
    assert shown(reviewers_page()) == first

    second = builders.reviewed_assignment(course, students, "Essay 2", seed=1)
    work(slow=False)
    assert "Newer figures are being worked out" in reviewers_page().text
    work()
    assert shown(reviewers_page()) == afresh() != first
    assert "data-waiting" not in reviewers_page().text

    delete_assignment(second, instructor)
    work()
    assert shown(reviewers_page()) == first
    delete_assignment(scored, instructor)
    work()
    assert "Nothing to look at yet" in reviewers_page().text


def test_the_same_runs_are_not_surveyed_again(course, scored):
    work()
    before = set(ReviewerSurvey.objects.all())
    request_refresh(course)
    work()
    assert set(ReviewerSurvey.objects.all()) == before


def test_a_failed_survey_says_why_and_scoring_again_retries_it(scored, reviewers_page, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ReviewerSurvey, "max_attempts", 1)
        patch.setattr(surveys, "reviewers_of", lambda runs: 1 / 0)
        work(allow_errors=True)
    assert "could not be finished: ZeroDivisionError" in reviewers_page().text
    rescore(scored, "staff")
    work()
    assert len(shown(reviewers_page())) == 20


def test_a_trials_comparison_follows_the_mark_scale(course, instructor, scored, client_of):
    url = reverse("trial", args=[scored.pk, try_options(scored, {"mechanism": "msdg"}).pk])
    client, means = client_of(instructor), []
    assert "data-waiting" in client.get(url).text
    for base in (50, 10):
        set_mark_scale(course, instructor, base=base, target=0.5, per_assignment=False)
        work(slow=False)
        means.append(client.get(url).context["comparison"].before["mean_mark"])
        assert means[-1] == pytest.approx(provisional_sheet(course, scored).mean_mark)
    assert means[0] > means[1]


def test_trust_before_release_is_the_same_stored_or_worked_out(course, students):
    def trust_in(count):
        return results.trust_if_released(course, results.assignment_states(course)[:count]).honest_below_lazy

    for seed in range(2):
        builders.reviewed_assignment(course, students, seed=seed)
    work(slow=False)
    stored = trust_in(2)
    builders.reviewed_assignment(course, students, seed=2)
    work(slow=False)
    assert trust_in(2) == pytest.approx(stored)
    assert len({trust_in(count) for count in (1, 2, 3)}) == 3


def test_the_api_limits_the_reviewers_worth_a_look_and_counts_them_all(course, instructor, students):
    assignment = builders.reviewed_assignment(course, students)
    for criterion in assignment.rubric.criteria.all():
        criterion.answers.filter(assessment__reviewer__in=students[:2]).update(level=criterion.levels.first())
    work()
    api, path = Api(instructor), f"assignments/{assignment.pk}/diagnostics/"
    whole, first = api.get(path), api.get(path, limit=1)
    assert first["worth_a_look"] == whole["worth_a_look"][:1]
    assert first["worth_a_look_count"] == len(whole["worth_a_look"]) > 1
