"""Where a student stands in one assignment."""

from django.http import HttpRequest, HttpResponse

from peergrade.courses.access import STUDENTS
from peergrade.courses.queries.assignments.due import position_in, practice_of
from peergrade.courses.queries.reviews.questions import questions_of
from peergrade.web.pages import enter_assignment, show
from peergrade.web.talks.views.rating import waiting_page


def hub(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    if assignment.live:
        return waiting_page(request, me, assignment)
    position = position_in(assignment, me)
    return show(
        request,
        "assignments/hub.html",
        me,
        assignment,
        position=position,
        workload=position.workload,
        practice=practice_of(assignment, me),
        questions=questions_of(assignment),
    )
