import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.marks import mark_rules
from peergrade.courses.actions.reviews import corrections, review_writing
from peergrade.courses.models import Assignment, Level, Rating, Submission
from peergrade.courses.queries.reviews.feedback import feedback_for
from tests.support.flow import answers_at, close_and_release, finish, live, text_of
from tests.support.jobs import work


@pytest.fixture
def received(reviewing, students):
    """The first student's three reviews: one Fair and two Good. Everyone else's are done too."""
    mine = list(live(reviewing, submission__author=students[0]))
    for number, (review, level) in enumerate(zip(mine, (1, 2, 2), strict=True)):
        review_writing.submit_review(review, answers_at(reviewing, level), f"Comment <b>{number}</b>.")
    finish(live(reviewing, status="assigned"))
    return mine


def rate(client, review, helpfulness):
    return client.post(reverse("rate-review", args=[review.pk]), {"helpfulness": helpfulness}, follow=True)


def test_feedback_shows_the_grade_and_how_it_came_about(reviewing, received, students, instructor, me):
    Assignment.objects.update(late_penalty=10)
    Submission.objects.filter(author=students[0]).update(days_late=1)
    review_writing.save_staff_grade(received[0].submission, instructor, answers_at(reviewing, 1), "From staff.")
    close_and_release(reviewing)
    page = text_of(me, "my-feedback", reviewing.pk)
    assert '<p class="grade">40%</p>' in page
    for words in (
        "From 3 classmates</dt> <dd>100%",
        "course staff</dt> <dd>50%",
        "−10 percentage points",
        "From staff.",
    ):
        assert words in page
    assert all(f"Comment &lt;b&gt;{number}&lt;/b&gt;." in page for number in range(3))
    tallies = feedback_for(reviewing, students[0]).tallies()
    assert [(criterion.name, [(one.classmates, one.by_staff) for one in levels]) for criterion, levels in tallies] == [
        (name, [(0, False), (1, True), (2, False)]) for name in ("Ideas", "Style")
    ]

    mark_rules.set_override(students[0], reviewing, instructor, kind="grade", value=75, reason="You were ill.")
    page = text_of(me, "my-feedback", reviewing.pk)
    assert '<p class="grade">75%</p>' in page
    assert "You were ill." in page


@pytest.mark.parametrize(("rule", "words"), [("median", "Ideas 2 + Style 2 = <strong>4 of 4"), ("mean", "3.33 of 4")])
def test_the_grade_is_added_up_as_it_was_released(reviewing, received, me, rule, words):
    Assignment.objects.update(grade_rule=rule)
    reviewing.refresh_from_db()
    close_and_release(reviewing)
    assert words in text_of(me, "my-feedback", reviewing.pk)
    Level.objects.filter(points=0).update(points=9)
    assert words in text_of(me, "my-feedback", reviewing.pk)


def test_feedback_stays_as_released_until_staff_release_again(reviewing, received, instructor, me):
    close_and_release(reviewing)
    left_out, rewritten, _ = live(reviewing, submission=received[0].submission)
    corrections.exclude(left_out, instructor)
    corrections.reopen(rewritten, instructor, knowingly=True)
    review_writing.submit_review(rewritten, answers_at(reviewing, 0), "Rewritten.")
    work(slow=False)

    def shown():
        page = text_of(me, "my-feedback", reviewing.pk)
        return [words in page for words in ("&gt;0&lt;", "&gt;1&lt;", "Rewritten.")]

    assert shown() == [True, True, False]
    phases.move_to(reviewing, instructor, "released")
    assert shown() == [False, False, True]


def test_no_reviews_and_no_work_are_explained_and_are_not_zeros(reviewing, students, me, client_of):
    finish(live(reviewing).exclude(submission__author=students[0]))
    close_and_release(reviewing)
    assert "it is not a zero" in text_of(me, "my-feedback", reviewing.pk)
    for route in ("my-assignment", "my-feedback"):
        assert "You did not hand in any work" in text_of(client_of(students[-1]), route, reviewing.pk)


def test_a_rating_can_be_changed_and_reaches_the_reviewer_and_staff(reviewing, received, assistant, me, client_of):
    close_and_release(reviewing)
    review = received[0]
    rate(me, review, 1)
    assert 'value="3" aria-pressed="true"' in rate(me, review, 3).text
    assert Rating.objects.get().helpfulness == 3
    assert "found it very helpful" in text_of(client_of(review.reviewer), "my-assignment", reviewing.pk)
    assert "rating: very helpful" in text_of(client_of(assistant), "submission", review.submission_id)


def test_only_the_author_rates_and_only_a_released_review_on_the_scale(reviewing, received, instructor, me, client_of):
    review, left_out, _ = received
    corrections.exclude(left_out, instructor)
    assert rate(me, review, 3).status_code == 404
    close_and_release(reviewing)
    assert rate(client_of(review.reviewer), review, 3).status_code == 404
    assert "that has been released can be rated" in rate(me, left_out, 3).text
    assert all("Choose not helpful" in rate(me, review, bad).text for bad in ("", 0, 4, "x"))
    assert not Rating.objects.exists()
