"""A course's assignments."""

from django.http import HttpRequest, HttpResponse

from peergrade.courses.access import EVERYONE
from peergrade.courses.queries.appeals.cases import waiting_disputes
from peergrade.courses.queries.assignments.due import agenda_of
from peergrade.courses.queries.courses.first_steps import first_steps
from peergrade.courses.queries.marks.results import assignment_states
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.courses.queries.people.class_list import has_students
from peergrade.web.pages import enter_course, show


def course(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, EVERYONE)
    if not me.is_staff:
        return show(request, "courses/student_course.html", me, tab="course", agenda=agenda_of(me))
    return show(
        request,
        "courses/course.html",
        me,
        tab="course",
        is_scoring=course_is_scoring(me.course),
        states=assignment_states(me.course),
        disputes=waiting_disputes(me.course),
        steps=first_steps(me.course) if me.is_instructor else None,
        has_students=has_students(me.course),
    )
