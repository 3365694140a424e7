"""Choosing how payments become marks."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from mechanisms.core.marks import LOWEST_TARGET
from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.web.forms.base import refusals
from peergrade.web.marks.forms import MarkScaleForm
from peergrade.web.marks.histogram import histogram
from peergrade.web.pages import enter_course, show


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
        "marks/mark_scale.html",
        me,
        tab="course-payments",
        form=form,
        sheet=sheet,
        is_scoring=is_scoring,
        chart=histogram(sheet, "mark"),
        class_target=None if class_level is None else max(round(class_level, 3), LOWEST_TARGET),
        lowest_target=LOWEST_TARGET,
    )
