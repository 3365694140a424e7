from datetime import timedelta

import pytest
from django.utils import timezone

from mechanisms import jobs, runs
from mechanisms.models import Payment, Run
from peergrade.courses.actions.marks import scoring
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Answer, Assessment, Scoring, ScoringState
from peergrade.courses.queries.marks.scoring import current_scoring, readiness, scoring_status
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from tests.support import builders
from tests.support.jobs import work


@pytest.fixture
def in_review(course, students):
    """Eighty reviews allotted, and none done."""
    assignment = builders.reviewed_assignment(course, students, phase="reviewing")
    assignment.assessments.update(status="assigned")
    return assignment


def finish(assignment, count):
    for review in assignment.assessments.filter(status="assigned").order_by("submission")[:count]:
        Assessment.objects.filter(pk=review.pk).update(status="submitted")
        scoring.note_change(assignment)


def payments(assignment):
    return dict(provisional_sheet(assignment.course, assignment).marks.values_list("enrolment", "payment"))


def test_it_starts_at_sixty_percent_and_the_page_says_what_is_missing(in_review, instructor, client_of):
    finish(in_review, 47)
    work(slow=False)
    assert not Run.objects.exists()
    assert "1 more needed to reach 60%" in client_of(instructor).get(f"/assignments/{in_review.pk}/").text
    finish(in_review, 1)
    work(slow=False)
    assert Run.objects.get().reports == 48 * 2


def test_it_needs_eight_submissions_with_two_reviews(in_review):
    in_review.min_percent_done = 0
    in_review.save()
    finish(in_review, 7 * 4 + 1)
    work(slow=False)
    assert (readiness(in_review).submissions_short, Run.objects.count()) == (1, 0)
    finish(in_review, 1)
    work(slow=False)
    assert Run.objects.count() == 1


def test_a_burst_of_reviews_causes_one_run(in_review):
    for _ in range(80):
        finish(in_review, 1)
        scoring.score_what_is_ready()
    assert not Scoring.objects.exists()
    work(slow=False)
    work(slow=False)
    assert Run.objects.get().reports == 160


def test_reviews_that_never_pause_are_scored_all_the_same(in_review, settings):
    finish(in_review, 60)
    ScoringState.objects.update(unseen_since=timezone.now() - settings.SCORING_MAX_WAIT - timedelta(seconds=1))
    scoring.score_what_is_ready()
    assert Scoring.objects.count() == 1


def test_staff_can_score_early_and_pressing_twice_makes_one_run(in_review, assistant, client_of):
    finish(in_review, 16)
    client = client_of(assistant)
    client.post(f"/assignments/{in_review.pk}/score/")
    assert "data-waiting" in client.post(f"/assignments/{in_review.pk}/score/", follow=True).text
    work()
    assert Run.objects.get().reports == 32
    assert "data-waiting" not in client.get(f"/assignments/{in_review.pk}/").text


def test_scoring_again_draws_no_new_seed(scored):
    before = payments(scored)
    scoring.request_scoring(scored, "staff")
    work(slow=False)
    assert set(Run.objects.values_list("seed", flat=True)) == {scored.seed}
    assert Run.objects.count() == 2
    assert payments(scored) == before


def test_a_change_during_a_run_is_scored_by_the_next(course, students):
    assignment = builders.reviewed_assignment(course, students)
    jobs.perform(Scoring, scoring.request_scoring(assignment, "staff").pk)
    Assessment.objects.filter(reviewer=students[0]).update(status="excluded")
    scoring.note_change(assignment)
    work(slow=False)
    assert [run.reports for run in Run.objects.order_by("pk")] == [160, 152]
    assert not scoring_status(assignment).out_of_date


def test_an_older_run_that_finishes_last_does_not_win(course, students):
    assignment = builders.reviewed_assignment(course, students)
    jobs.perform(Scoring, scoring.request_scoring(assignment, "staff").pk)
    Assessment.objects.filter(reviewer=students[0]).update(status="excluded")
    jobs.perform(Scoring, scoring.rescore(assignment, "staff").pk)
    older, newer = Run.objects.order_by("pk")
    jobs.perform(Run, newer.pk)
    work(slow=False)
    assert Run.objects.get(pk=older.pk).status == "done"
    assert provisional_sheet(course, assignment).scoring.run == newer


def test_a_run_keeps_its_input(scored):
    run = current_scoring(scored).run
    before = runs.compute(run)[1].payments
    Answer.objects.all().delete()
    assert (runs.compute(run)[1].payments == before).all()


def test_a_run_that_always_fails_stops_and_tells_staff_why(course, students, instructor, client_of, monkeypatch):
    def out_of_memory(*args):
        raise MemoryError("no room for the tallies")

    monkeypatch.setattr("mechanisms.storage.pack_tallies", out_of_memory)
    assignment = builders.reviewed_assignment(course, students)
    for _ in range(5):
        work(slow=False, allow_errors=True)
        Run.objects.update(not_before=timezone.now())
    assert Run.objects.values_list("status", "attempts").get() == ("failed", 3)
    assert not Payment.objects.exists()
    assert "no room for the tallies" in client_of(instructor).get(f"/assignments/{assignment.pk}/").text


def test_old_runs_go_but_never_a_released_one(scored, instructor, monkeypatch):
    monkeypatch.setattr(scoring, "RUNS_KEPT", 2)
    release([scored], instructor)
    for _ in range(4):
        scoring.request_scoring(scored, "staff")
        work(slow=False)
    assert Run.objects.count() == 3
    assert released_sheet(scored.course, scored).scoring.run.payments.count() == 20
