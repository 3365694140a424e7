"""Named or anonymous, chosen apart for authors and for reviewers."""

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.rounds.adding import add_round
from peergrade.courses.errors import Refused
from tests.support.api import Api
from tests.support.builders import make_rubric
from tests.support.flow import hand_in, live, text_of
from tests.support.rounds import released_draft


def test_each_choice_is_fixed_once_someone_has_relied_on_it(course, taking_work, students):
    later = add_round(taking_work, None)
    save_assignment(course, None, taking_work, authors_named=True)
    later.refresh_from_db()
    assert later.authors_named
    with pytest.raises(Refused, match="set in the first"):
        save_assignment(course, None, later, authors_named=False)
    phases.move_to(later, None, "submitting")
    for student in students[:3]:
        hand_in(later, student)
    with pytest.raises(Refused, match="handed in work on this promise"):
        save_assignment(course, None, taking_work, authors_named=False)
    save_assignment(course, None, taking_work, reviewers_named=True)
    phases.move_to(later, None, "reviewing")
    with pytest.raises(Refused, match="given reviews on this promise"):
        save_assignment(course, None, taking_work, reviewers_named=False)


def test_a_page_that_promised_anonymity_does_not_hand_in_named_work(course, taking_work, me):
    assert 'name="told_anonymous"' in text_of(me, "submit", taking_work.pk)
    save_assignment(course, None, taking_work, authors_named=True)
    page = me.post(reverse("submit", args=[taking_work.pk]), {"text": "My secret.", "told_anonymous": "yes"}).text
    assert not taking_work.submissions.exists()
    assert all(part in page for part in ("show reviewers your name", "My secret."))
    assert "told_anonymous" not in page


def test_reviews_from_elsewhere_stay_anonymous(course, instructor):
    api, path = Api(instructor), f"courses/{course.pk}/assignments/"
    settings = {"title": "Old", "rubric": make_rubric(course).pk, "imported": True}
    assert "did not agree" in str(api.post(path, 400, **settings, reviewers_named=True))
    made = api.post(path, 201, **settings)
    assert "written elsewhere" in str(api.patch(f"assignments/{made['id']}/", 400, reviewers_named=True))


def test_an_erased_reviewer_is_no_longer_named(course, students, instructor, me):
    essay = released_draft(course, students[:6], reviewers_named=True)
    reviewer = live(essay, submission__author=students[0])[0].reviewer
    name = reviewer.name

    def seen():
        rows = Api(students[0]).rows(f"assignments/{essay.pk}/my-feedback/")
        return [name in text for text in (text_of(me, "my-feedback", essay.pk), str(rows))]

    assert seen() == [True, True]
    erase(reviewer, instructor)
    assert seen() == [False, False]
