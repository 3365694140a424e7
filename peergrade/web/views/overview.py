from django.http import HttpRequest, HttpResponse

from peergrade.courses.access import EVERYONE
from peergrade.web.pages import enter_assignment, enter_course, show


def course(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, EVERYONE)
    return show(request, "course_base.html", me, tab="course")


def assignment(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, EVERYONE)
    return show(request, "course_base.html", me, assignment, tab="assignment")
