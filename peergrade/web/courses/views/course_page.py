"""A course's assignments."""

from django.http import HttpRequest, HttpResponse

from peergrade.courses.access import EVERYONE
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.appeals.cases import waiting_disputes
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.marks.results import assignment_states
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.web.pages import enter_course, show


def course(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, EVERYONE)
    if not me.is_staff:
        assignments = [one for one in me.course.assignments.all() if phase_now(one) != Assignment.Phase.DRAFT]
        return show(request, "courses/student_course.html", me, tab="course", assignments=assignments)
    return show(
        request,
        "courses/course.html",
        me,
        tab="course",
        is_scoring=course_is_scoring(me.course),
        states=assignment_states(me.course),
        disputes=waiting_disputes(me.course),
        has_students=me.course.enrolments.filter(role=Enrolment.Role.STUDENT).exists(),
    )
