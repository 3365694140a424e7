import pytest
from django.urls import reverse

from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Answer
from peergrade.courses.queries.marks.doubts import waiting_doubts
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import text_of
from tests.support.jobs import work


@pytest.fixture
def doubtful(course, students):
    return builders.doubtful_assignment(course, students)


def waiting(course):
    work(slow=False)
    return [(doubt.student.name, doubt.signs) for doubt in waiting_doubts(course)]


def test_the_clearest_case_comes_first(doubtful, course):
    found = waiting(course)
    assert found[0] == ("Student 01", ["same_answers", "repeated_comments"])
    assert sorted(found[1:]) == [("Student 02", ["no_comments"]), ("Student 03", ["repeated_comments"])]


def test_a_comment_on_a_criterion_is_shown_as_its_author_sees_it(doubtful, course, students, teacher):
    work(slow=False)
    doubt = waiting_doubts(course).first()
    doubtful.assessments.update(is_markdown=False)
    doubtful.assessments.filter(reviewer=doubt.student).update(is_markdown=True)
    Answer.objects.filter(assessment__reviewer=doubt.student).update(comment="**Written here**")
    Answer.objects.exclude(assessment__reviewer=doubt.student).update(comment="**From a file**")
    page = text_of(teacher, "doubt", doubt.pk)
    assert "<strong>Written here</strong>" in page
    assert "**From a file**" in page


def test_silence_is_no_sign_where_few_comment(doubtful, course, students):
    doubtful.assessments.filter(reviewer__in=students[10:]).update(comment="")
    assert [name for name, _ in waiting(course)] == ["Student 01", "Student 03"]


def test_nobody_is_listed_while_reviewing_is_open(doubtful, course):
    course.assignments.update(phase="reviewing")
    assert waiting(course) == []
    assert provisional_sheet(course, doubtful)


def test_one_click_counts_the_reviews_as_not_done_and_another_undoes_it(
    doubtful, course, instructor, assistant, students, client_of
):
    work(slow=False)
    doubt, staff = waiting_doubts(course).first(), client_of(assistant)
    assert "3 sets of reviews look as if" in text_of(staff, "course-payments", course.pk)
    assert "3 sets of reviews look unread" in text_of(client_of(instructor), "release", course.pk)
    page, piece = text_of(staff, "doubt", doubt.pk), students[0].assessments.first().submission
    assert piece.text in page
    assert piece.assessments.last().comment in page

    staff.post(reverse("doubt", args=[doubt.pk]), {"reason": "All <b>alike</b>"})
    assert len(waiting(course)) == 2
    assert provisional_sheet(course).marks.get(enrolment=students[0]).mark == 0
    release([doubtful], instructor)
    mine = text_of(client_of(students[0]), "my-marks", course.pk)
    assert "Staff counted 4 reviews in “Essay 1” as not done" in mine
    assert "All &lt;b&gt;alike" in mine
    client_of(students[0]).post(reverse("appeal-new", args=[doubtful.pk]), {"kind": "mark", "text": "I read them"})
    assert students[0].appeals.get().value_before == 0

    staff.post(reverse("doubt", args=[doubt.pk]), {"accept": ""})
    assert len(waiting(course)) == 2
    assert provisional_sheet(course).marks.get(enrolment=students[0]).reviews_done == 4


def test_a_decision_outlasts_scoring_and_a_mended_case_leaves(doubtful, course, instructor, students):
    work(slow=False)
    api, address = Api(instructor), f"courses/{course.pk}/doubts/"
    cases = {row["reviewer"]: row["id"] for row in api.rows(address)}
    assert api.post(f"doubts/{cases[students[0].key]}/", not_done=False)["decision"] == "accepted"
    api.post(f"doubts/{cases[students[2].key]}/", not_done=True)
    assert "the same comment" in students[2].assessments.first().undone_reason
    students[1].assessments.first().answers.update(comment="论点很清楚")
    note_change(doubtful)
    assert waiting(course) == api.rows(address, decision="waiting") == []
    assert len(api.rows(address)) == 2
