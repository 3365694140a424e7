"""Releasing results, and taking them back."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.release import releasing
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.marks.results import assignment_states, trust_if_released
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.web.pages import enter_assignment, enter_course, show
from peergrade.web.templatetags.ui import count_of


def release(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    course = me.course
    if request.method == "POST":
        chosen = [one for one in course.assignments.all() if str(one.pk) in request.POST.getlist("assignment")]
        releasing.release(chosen, me)
        messages.success(
            request, f"Released {count_of(len(chosen), 'assignment')}. Students can see their results now."
        )
        return redirect("release", course.pk)
    is_scoring = course_is_scoring(course)
    states = [state for state in assignment_states(course) if state.assignment.reviewing_is_over]
    only = request.GET.get("assignment")
    ready = [state for state in states if state.is_releasable]
    ticked = [
        state
        for state in ready
        if (str(state.assignment.pk) == only if only else not state.released or state.changed_since_release)
    ]
    students = course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False)
    return show(
        request,
        "release/release.html",
        me,
        tab="course-payments",
        is_scoring=is_scoring,
        states=states,
        ready=ready,
        ticked=ticked,
        trust=trust_if_released(course, [state for state in states if state.released or state in ticked]),
        unlinked=students.filter(user=None).count(),
    )


@require_POST
def take_back(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    releasing.take_back(assignment, me)
    messages.success(request, f"Students can no longer see the results of “{assignment}”.")
    return redirect("release", me.course_id)
