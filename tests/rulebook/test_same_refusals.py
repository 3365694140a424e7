"""What one way in refuses, every way in refuses."""

import pytest
from django.urls import reverse

from peergrade.courses.actions.release.releasing import release
from tests.support.api import Api, answers
from tests.support.flow import hand_in, typed_at
from tests.support.jobs import work

HEAD = "assignment,reviewer,submission,author,score\n"


def test_nothing_is_scored_before_reviewing(taking_work, instructor, teacher):
    Api(instructor).post(f"assignments/{taking_work.pk}/runs/", 409)
    teacher.post(reverse("score-now", args=[taking_work.pk]))
    assert not taking_work.scorings.exists()


def test_staff_have_no_mark_to_override(course, instructor, assistant, teacher):
    item = {"student": assistant.key, "kind": "mark", "value": 50, "reason": "Because."}
    Api(instructor).post(f"courses/{course.pk}/overrides/", 400, items=[item])
    assert teacher.post(reverse("override", args=[assistant.pk]), item | {"kind": "mark-course"}).status_code == 404
    assert not assistant.overrides.exists()


@pytest.fixture
def talks(course, students, bring):
    """Imported. Student 01 wrote w1, nobody is named for w2, and student 03 has reviewed both."""
    bring(HEAD + "Talks,S0003,w1,S0001,1\nTalks,S0003,w2,,2\n")
    return course.assignments.get()


@pytest.mark.parametrize(
    ("reviewer", "reason"), [("instructor@example.edu", "Only a student"), ("S0001", "their own work")]
)
def test_neither_staff_nor_its_author_reviews_a_submission(talks, instructor, bring, reviewer, reason):
    [problem] = bring(HEAD + f"Talks,S0004,w1,,1\nTalks,{reviewer},w1,,2\n").problems
    assert (problem["row"], reason in problem["message"]) == (3, True)
    item = {"reviewer": reviewer, "submission": "w1", "answers": [{"criterion": "Overall", "level": "2"}]}
    assert reason in Api(instructor).post(f"assignments/{talks.pk}/assessments/", 400, items=[item])["message"]
    assert talks.assessments.count() == 2


@pytest.mark.parametrize("heading", ["comment", "Ideas comment"])
def test_no_comment_is_longer_than_the_pages_take(course, instructor, students, bring, heading):
    def file(length):
        return f"reviewer,submission,Ideas,Style,{heading}\nS0003,w1,1,2,Fine.\nS0004,w1,2,1,{'x' * length}\n"

    [problem] = bring(file(20_001)).problems
    assert (problem["row"], "the most is 20,000" in problem["message"]) == (3, True)
    assert not course.assignments.exists()
    assert bring(file(20_000)).state == "imported"


def test_only_a_file_may_leave_a_criterion_unanswered(course, instructor, students, bring):
    bring("reviewer,submission,criterion,score\nS0003,w1,Ideas,1\nS0003,w1,Style,2\nS0004,w1,Ideas,2\n")
    assignment = course.assignments.get()
    assert assignment.assessments.get(reviewer=students[3]).answers.count() == 1
    item = {"reviewer": "S0005", "submission": "w1", "answers": [{"criterion": "Ideas", "level": "2"}]}
    refusal = Api(instructor).post(f"assignments/{assignment.pk}/assessments/", 400, items=[item])
    assert "Choose a level for “Style”" in refusal["message"]


def test_its_reviewer_cannot_be_named_as_its_author(talks, instructor, bring):
    assert "cannot be its author" in bring(HEAD + "Talks,S0004,w2,S0003,1\n").problems[0]["message"]
    item = {"external_id": "w2", "author": "S0003"}
    refusal = Api(instructor).post(f"assignments/{talks.pk}/submissions/", 400, items=[item])
    assert ("cannot be its author" in refusal["message"], talks.assessments.count()) == (True, 2)


def test_released_work_gets_no_new_author(talks, instructor, bring):
    work(slow=False)
    release([talks], instructor)
    assert "Take back" in bring(HEAD + "Talks,S0003,w2,S0002,2\n").problems[0]["message"]
    item = {"external_id": "w2", "author": "S0002"}
    assert "Take back" in Api(instructor).post(f"assignments/{talks.pk}/submissions/", 400, items=[item])["message"]
    assert talks.submissions.get(external_id="w2").author is None


def test_no_work_is_graded_before_reviewing(taking_work, instructor, students, teacher, bring):
    piece = hand_in(taking_work, students[0])
    teacher.post(reverse("staff-grade", args=[piece.pk]), typed_at(taking_work, 1))
    item = {"submission": piece.key, "kind": "staff", "answers": answers()}
    refusal = Api(instructor).post(f"assignments/{taking_work.pk}/assessments/", 400, items=[item])
    [problem] = bring("student,grade\nS0001,3\n", kind="staff_grades").problems
    assert all("once reviewing starts" in each["message"] for each in (refusal, problem))
    assert not piece.assessments.exists()
