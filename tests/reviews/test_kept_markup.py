"""A rubric's markup is made once for a class, and must still follow every change."""

import pytest
from django.urls import reverse

from peergrade.courses.actions.reviews.review_writing import save_draft
from peergrade.courses.models import Assignment, Criterion, Level
from peergrade.courses.queries.reviews.answers import Choice
from peergrade.web.templatetags.kept import _made, include_kept
from tests.support.flow import live, text_of


def test_new_words_in_a_rubric_show_at_once(reviewing, students, me):
    review = live(reviewing, reviewer=students[0])[0]
    pages = [("review", review.pk), ("my-assignment", reviewing.pk)]
    for words in ("First wording", "Second wording"):
        Criterion.objects.filter(rubric=reviewing.rubric).update(name=f"{words} of a criterion")
        Level.objects.filter(criterion__rubric=reviewing.rubric).update(description=f"{words} of a level")
        for page in pages:
            assert f"{words} of a criterion" in text_of(me, *page)
            assert f"{words} of a level" in text_of(me, *page)


def test_one_students_draft_is_not_in_anothers_form(reviewing, students, client_of):
    mine, theirs = (live(reviewing, reviewer=student)[0] for student in students[:2])
    criterion = reviewing.rubric.criteria.first()
    save_draft(mine, {criterion.pk: Choice(criterion.levels.first().pk, "<b>Mine alone")}, "Also mine")
    own, other = (client_of(one.reviewer).get(f"/reviews/{one.pk}/", follow=True).text for one in (mine, theirs))
    for sign in ("&lt;b&gt;Mine alone", "Also mine", " checked"):
        assert sign in own
        assert sign not in other


def test_a_round_of_feedback_shows_no_points(reviewing, students, me):
    pages = [("review", live(reviewing, reviewer=students[0])[0].pk), ("my-assignment", reviewing.pk)]
    for feedback_only in (False, True, False):
        Assignment.objects.filter(pk=reviewing.pk).update(feedback_only=feedback_only)
        assert ["2 points" not in text_of(me, *page) for page in pages] == [feedback_only] * 2


def test_refused_words_are_shown_again_but_not_kept(reviewing, students, me):
    address = reverse("review", args=[live(reviewing, reviewer=students[0])[0].pk])
    boxes, misses = ["comment", "staff_note", f"comment-{reviewing.rubric.criteria.first().pk}"], []
    for letter in "ab":
        page = me.post(address, dict.fromkeys(boxes, f"\n</textarea>{letter * 100_000}")).text
        assert page.count(f">\n\n&lt;/textarea&gt;{letter * 100_000}</textarea>") == len(boxes)
        misses.append(_made.cache_info().misses)
    assert misses[0] == misses[1]


def test_a_row_cannot_be_a_key(reviewing):
    with pytest.raises(TypeError, match="plain values"):
        include_kept("parts/tabs.html", tabs=reviewing)
