"""Work that is sent again under an extension."""

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.practice.practising import start_self_assessment
from peergrade.courses.actions.reviews import corrections, review_writing
from peergrade.courses.errors import Refused
from peergrade.courses.queries.marks.sheets import released_sheet
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import answers_at, close_and_release, emails_to, finish, hand_in, live, typed_at, write


@pytest.fixture
def stub(clock, course, instructor, students):
    """The first student's, in an assignment whose deadline has just passed. They have two more days."""
    assignment = builders.make_assignment(
        course, phase="submitting", submit_due=clock.after(hours=1), reviews_per_student=3, self_assessment=True
    )
    builders.make_submissions(assignment, students[1:9])
    work = hand_in(assignment, students[0], "To follow.")
    extensions.grant(assignment, students[0], instructor, submit_due=clock.after(days=2))
    clock.advance(hours=2)
    return work


@pytest.fixture(params=["page", "hand-in", "submissions"])
def send(request, stub, instructor, students, client_of):
    def through(text):
        path = f"assignments/{stub.assignment_id}/{request.param}/"
        if request.param == "page":
            client_of(students[0]).post(reverse("submit", args=[stub.assignment_id]), {"text": text})
        elif request.param == "hand-in":
            Api(students[0]).post(path, text=text)
        else:
            Api(instructor).post(path, items=[{"author": students[0].key, "text": text}])

    return through


def test_no_grade_outlives_the_work_that_it_graded(stub, send, instructor, students):
    assignment = stub.assignment
    phases.advance_by_date()
    review_writing.save_staff_grade(stub, instructor, answers_at(assignment, 0))
    write([start_self_assessment(assignment, students[0])], level=0)
    set_override(students[0], assignment, instructor, kind="grade", value=5, reason="Nothing there.")
    send("The essay itself.")
    assert not stub.assessments.exclude(kind="peer").exists()
    assert "the staff grade and the override of 5" in emails_to(instructor)[-1].body
    finish(live(assignment), level=2)
    close_and_release(assignment)
    assert released_sheet(assignment.course, assignment).grades.get(submission=stub).grade == 100


def test_a_grade_typed_while_the_work_was_replaced_is_not_saved(stub, students, teacher):
    address = reverse("staff-grade", args=[stub.pk])
    assert f'name="receipt" value="{stub.receipt}"' in teacher.get(address).text
    hand_in(stub.assignment, students[0], "The essay itself.")
    assert "has replaced this work" in teacher.post(address, typed_at(stub.assignment, 0, receipt=stub.receipt)).text
    assert not stub.assessments.filter(kind="staff").exists()


def test_a_review_of_replaced_work_cannot_be_counted_again(clock, reviewing, instructor, students):
    review = live(reviewing, submission__author=students[0])[0]
    write([review])
    corrections.exclude(review, instructor)
    reviewing.submissions.update(submitted_at=clock.after(hours=-1))
    extensions.grant(reviewing, students[0], instructor, submit_due=clock.after(days=1))
    clock.advance(hours=1)
    hand_in(reviewing, students[0], "Another essay.")
    with pytest.raises(Refused, match="has been replaced"):
        corrections.include(review, instructor)


@pytest.mark.parametrize("swept", [True, False])
def test_held_work_sent_again_unchanged_is_taken_in_and_final(stub, instructor, students, swept):
    assignment = stub.assignment
    if swept:
        phases.advance_by_date()
    review_writing.save_staff_grade(stub, instructor, answers_at(assignment, 1))
    assert hand_in(assignment, students[0], stub.text).days_late == 0
    phases.advance_by_date()
    assert (live(assignment, reviewer=students[0]).count(), live(assignment, submission=stub).count()) == (3, 3)
    assert stub.assessments.filter(kind="staff").exists()
    with pytest.raises(Refused, match="can no longer be replaced"):
        hand_in(assignment, students[0], "Written after reading the others.")
