"""Choosing how payments become marks."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from mechanisms.core.mark_rule import LINEAR, STEADY, MarkRule
from mechanisms.core.steady import DEFAULT_LUCK
from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.models import MarkSheet
from peergrade.courses.queries.marks.preview import preview
from peergrade.courses.queries.marks.scoring import course_is_scoring
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.web.forms.base import refusals
from peergrade.web.marks.forms import MarkScaleForm, dial_position
from peergrade.web.marks.histogram import histogram, mark_chart
from peergrade.web.pages import enter_course, show


def mark_scale(request: HttpRequest, course_id: int) -> HttpResponse:
    """A POST saves, unless it asks for a preview. A course on the linear rule is shown the steady one unasked."""
    me = enter_course(request, course_id, INSTRUCTORS)
    course = me.course
    form = MarkScaleForm(course, request.POST or None)
    tried = replace(course.rule, kind=STEADY, luck=DEFAULT_LUCK) if course.mark_rule == LINEAR else None
    if form.is_valid():
        tried, values = form.chosen_rule(), form.cleaned_data
        if "preview" not in request.POST:
            with refusals(form):
                set_mark_scale(
                    course,
                    me,
                    rule=tried.kind,
                    base=tried.base,
                    target=tried.target,
                    luck=tried.luck,
                    per_assignment=values["per_assignment"],
                    skipped_counts=values["skipped_counts"],
                )
                messages.success(request, "Saved. Students see the change when you next release.")
                return redirect("mark-scale", course.pk)
    is_scoring, sheet = course_is_scoring(course), provisional_sheet(course)
    shown = _previewed(sheet, tried, form) if sheet and tried else {}
    return show(
        request,
        "marks/mark_scale.html",
        me,
        tab="course-payments",
        form=form,
        sheet=sheet,
        # The page reloads itself while scoring, which would lose a preview.
        is_scoring=is_scoring and not form.is_bound,
        **shown or {"chart": histogram(sheet, "mark")},
    )


def _previewed(sheet: MarkSheet, rule: MarkRule, form: MarkScaleForm) -> dict[str, Any]:
    if not (found := preview(sheet, rule)):
        return {}
    label = form.positions[dial_position(rule)][0]
    return {"preview": found, "tried": label, "chart": mark_chart(found.histogram, rule, sheet)}
