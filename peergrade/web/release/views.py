"""Choosing how payments become marks, and releasing them."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from mechanisms.core.marks import LOWEST_TARGET
from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.release import releasing
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.marks.results import assignment_states, trust_if_released
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.web.forms.base import refusals
from peergrade.web.marks.forms import MarkScaleForm
from peergrade.web.marks.histogram import histogram
from peergrade.web.pages import enter_assignment, enter_course, show
from peergrade.web.templatetags.ui import count_of


def mark_scale(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    course = me.course
    now = {"base": course.mark_base, "target": course.mark_target, "per_assignment": course.marks_per_assignment}
    form = MarkScaleForm(request.POST or None, initial=now)
    if form.is_valid():
        with refusals(form):
            set_mark_scale(course, me, **form.cleaned_data)
            messages.success(request, "Saved. Students see the change when you next release.")
            return redirect("mark-scale", course.pk)
    is_scoring, sheet = course_is_scoring(course), provisional_sheet(course)
    class_level = sheet.mean_payment if sheet else None
    return show(
        request,
        "results/mark_scale.html",
        me,
        tab="course-payments",
        form=form,
        sheet=sheet,
        is_scoring=is_scoring,
        chart=histogram(sheet, "mark"),
        class_target=None if class_level is None else max(round(class_level, 3), LOWEST_TARGET),
        lowest_target=LOWEST_TARGET,
    )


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
        "results/release.html",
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
