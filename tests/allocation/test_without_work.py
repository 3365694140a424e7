from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from peergrade.courses.actions.allocation.without_work import take_reviews
from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.actions.marks.excusing import excuse
from peergrade.courses.errors import Refused
from peergrade.courses.queries.allocation.progress import behind
from peergrade.courses.queries.grades.gradebook import columns_of, lines_of
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import flow
from tests.support.api import Api
from tests.support.jobs import work


def test_a_student_with_no_work_can_ask_for_reviews_and_earn_a_mark(course, students, client_of):
    keen, absent = students[:2]
    assignment = flow.in_review(course, students[2:10], review_without_work=True)
    assert not flow.live(assignment, reviewer__in=[keen, absent])
    assert "Give me work to review" in flow.text_of(client_of(keen), "my-assignment", assignment.pk)
    client_of(keen).post(reverse("take-reviews", args=[assignment.pk]))
    assert flow.giving(assignment)[keen.pk] == 3
    Api(keen).post(f"assignments/{assignment.pk}/my-reviews/", 409)
    with pytest.raises(Refused, match="can no longer hand in"):
        flow.hand_in(assignment, keen)

    flow.finish(flow.live(assignment))
    phases.move_to(assignment, None, "closed")
    work(slow=False)
    marks = dict(provisional_sheet(course).marks.values_list("enrolment", "mark"))
    assert (marks[keen.pk] > 70, marks[absent.pk]) == (True, 0)
    cells = [line.cells[0] for line in lines_of([keen, absent], columns_of(course))]
    assert [(cell.reviews_done, cell.reviews_due) for cell in cells] == [(3, 3), (0, 3)]


def test_nobody_can_ask_unless_staff_allow_it_and_their_own_time_is_up(course, instructor, students):
    assignment = flow.in_review(course, students[2:10])
    with pytest.raises(Refused, match="only students who hand in"):
        take_reviews(assignment, students[0])
    Api(instructor).patch(f"assignments/{assignment.pk}/", review_without_work=True)
    extensions.grant(assignment, students[0], instructor, submit_due=timezone.now() + timedelta(days=1))
    with pytest.raises(Refused, match="still have time"):
        take_reviews(assignment, students[0])
    assert len(Api(students[1]).post(f"assignments/{assignment.pk}/my-reviews/")["results"]) == 3


def test_an_excused_student_is_not_chased(course, instructor, students, client_of):
    assignment = flow.in_review(course, students[1:10])
    assert students[0] in behind(assignment)
    excuse(assignment, students[0], instructor)
    assert students[0] not in behind(assignment)
    assert "have excused you" in flow.text_of(client_of(students[0]), "my-assignment", assignment.pk)
