import pytest
from django.urls import reverse

from peergrade.courses.models import ProblemReport, Submission
from tests.support.flow import emails_to, in_review, live, text_of, write


def report(client, review, problem="unreadable", note=""):
    url = reverse("review-problem", args=[review.pk])
    return client.post(url, {"problem": problem, "note": note}, follow=True).text


@pytest.mark.parametrize("problem", ["missing", "empty", "unreadable"])
def test_scenario_05_a_reviewer_reports_the_work_and_gets_another(reviewing, review, assistant, me, client_of, problem):
    before = set(live(reviewing, reviewer=review.reviewer))
    page = report(me, review, problem, "Only squares show.")
    after = set(live(reviewing, reviewer=review.reviewer))
    (new,) = after - before
    assert before - after == {review}
    assert new.submission.text in page
    assert new.submission.author != review.reviewer
    assert "You have 3 reviews to do" in text_of(me, "my-assignment", reviewing.pk)

    assert "could not read some work" in emails_to(assistant)[0].subject
    assert "Only squares show." in text_of(client_of(assistant), "submission", review.submission_id)
    (to_author,) = emails_to(review.submission.author)
    assert "please check your work" in to_author.subject
    assert "squares" not in to_author.body


def test_scenario_05_with_no_other_work_the_quota_shrinks(course, students, me):
    assignment = in_review(course, students[:3])
    first, second = live(assignment, reviewer=students[0])
    assert "which costs you nothing" in report(me, first)
    write([second])
    assert "Nothing is waiting for you" in text_of(me, "my-assignment", assignment.pk)


def test_a_second_swap_waits_for_staff(reviewing, students, me):
    first, second, _ = live(reviewing, reviewer=students[0])
    report(me, first)
    assert "the course staff have been asked to decide" in report(me, second)
    assert second in live(reviewing)
    assert "reported this work already" in report(me, second)


@pytest.mark.parametrize("proof", ["nothing is there", "another reviewer agrees"])
def test_a_second_swap_is_immediate_when_it_is_borne_out(reviewing, students, me, client_of, proof):
    first, second, _ = live(reviewing, reviewer=students[0])
    if proof == "nothing is there":
        Submission.objects.filter(pk=second.submission_id).update(text="")
    else:
        other = live(reviewing, submission=second.submission).exclude(pk=second.pk)[0]
        report(client_of(other.reviewer), other)
    report(me, first)
    report(me, second)
    assert second not in live(reviewing)
    assert live(reviewing, reviewer=students[0]).count() == 3


def test_a_finished_review_cannot_be_reported(review, me):
    write([review])
    assert "has been submitted" in report(me, review)
    assert not ProblemReport.objects.exists()


def test_no_swap_is_offered_for_a_review_that_is_done(review, me):
    url = reverse("review-problem", args=[review.pk])
    assert me.get(url).status_code == 200
    write([review])
    assert me.get(url).url == reverse("review", args=[review.pk])
