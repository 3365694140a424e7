"""The staff's overview: what to do now, how the work is, and how the reviewing was."""

import re

import pytest

from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.reviews.problems import report_problem
from peergrade.courses.models import Appeal
from peergrade.courses.queries.grades.class_work import class_work
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.flow import in_review, live, text_of
from tests.support.jobs import work


@pytest.fixture
def graded(course, students):
    """Of two points each, Ideas gets 2, 2, 2, 1 and Style 2, 1, 0, 0. A fifth piece has no review."""
    assignment = builders.make_assignment(course, phase="closed")
    pieces = builders.make_submissions(assignment, students[:5])
    levels = [[2, 2], [2, 1], [2, 0], [1, 0]]
    builders.make_reviews(assignment, [(who, pieces[n], levels[n]) for n in range(4) for who in students[5:7]])
    work()
    return assignment


def test_the_overview_answers_three_questions_in_order(graded, students, instructor, client_of):
    builders.make_doubt(graded, students[5])
    Appeal.objects.create(assignment=graded, student=students[0], kind="grade", text="Too low.")
    page = text_of(client_of(instructor), "assignment", graded.pk)
    expected = (
        "What to do now",
        "Answer 1 appeal",
        "Grade a few pieces yourself",
        "Decide on 1 set of reviews",
        "How is the class's work?",
        "half of the grades lie between 44% and 81%",
        "weakest on <strong>Style</strong>.",
        "How was the reviewing?",
    )
    places = [page.index(words) for words in expected]
    assert places == sorted(places)


def test_the_link_to_unread_reviews_keeps_to_the_assignment(graded, course, students, instructor, client_of):
    client, case = client_of(instructor), builders.make_doubt(graded, students[5])
    builders.make_doubt(builders.make_assignment(course, "Essay 2", phase="closed"), students[5])
    only = f"?assignment={graded.pk}"
    queue = f"/courses/{course.pk}/doubts/{only}"
    assert queue in text_of(client, "assignment", graded.pk)
    assert list(client.get(queue).context["page"]) == [case]
    assert client.post(f"/doubts/{case.pk}/{only}", {"accept": ""}).url == queue


def test_the_spread_of_grades_follows_an_override(graded, course, students, instructor):
    found = class_work(provisional_sheet(course, graded))
    assert (found.graded, found.median, sum(found.histogram["counts"])) == (4, 62.5, 4)
    assert [(one.name, one.percent) for one in found.criteria] == [("Style", 37.5), ("Ideas", 87.5)]
    set_override(students[3], graded, instructor, kind="grade", value=90, reason="Regraded.")
    assert class_work(provisional_sheet(course, graded)).median == 82.5


def test_work_that_is_only_for_feedback_shows_criteria_and_no_grades(graded, instructor, client_of):
    graded.feedback_only = True
    graded.save()
    page = text_of(client_of(instructor), "assignment", graded.pk)
    assert "weakest on" in page
    assert "middle grade" not in page
    assert "spot-checks" not in page


def test_work_that_two_reviewers_report_is_one_thing_to_do(course, students, assistant, client_of):
    assignment = in_review(course, students[:12])
    for review in live(assignment, submission=assignment.submissions.first())[:2]:
        report_problem(review, "unreadable")
    assert "Look at 1 piece of work" in text_of(client_of(assistant), "assignment", assignment.pk)


def test_the_overview_does_not_urge_reviewing_before_there_is_work(taking_work, course, students, teacher):
    urged = re.compile(r'class="primary"\s+name="phase"\s+value="reviewing"')
    course.assignments.update(submit_due=None, review_without_work=True)
    page = text_of(teacher, "assignment", taking_work.pk)
    assert not urged.search(page)
    assert "may ask for some" in page
    builders.make_submissions(taking_work, students[:2])
    assert urged.search(text_of(teacher, "assignment", taking_work.pk))
