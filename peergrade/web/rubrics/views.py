"""A course's rubrics, and their editor."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, Roles
from peergrade.courses.actions.rubrics import rubric_editing
from peergrade.courses.actions.rubrics.rubric_checks import MAX_CRITERIA, MAX_LEVELS, WHY_LOCKED
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment, Rubric
from peergrade.courses.queries.rubrics.listing import rubrics_with_uses
from peergrade.courses.queries.rubrics.specs import RubricSpec, has_reviews, spec_of
from peergrade.courses.starter_rubrics import BLANK, STARTERS
from peergrade.web.pages import enter_course, paginate, show
from peergrade.web.rubrics.forms import KINDS, Row, RubricEditor


def _enter_rubric(request: HttpRequest, rubric_id: int, roles: Roles) -> tuple[Enrolment, Rubric]:
    rubric = get_object_or_404(Rubric, pk=rubric_id)
    return enter_course(request, rubric.course_id, roles), rubric


def listing(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    rows = rubrics_with_uses(me.course)
    return show(request, "rubrics/rubrics.html", me, tab="rubrics", page=paginate(request, rows), starters=STARTERS)


def detail(request: HttpRequest, rubric_id: int) -> HttpResponse:
    me, rubric = _enter_rubric(request, rubric_id, STAFF)
    used_by = rubric.assignments.all()
    return show(request, "rubrics/rubric.html", me, tab="rubrics", rubric=rubric, spec=spec_of(rubric), used_by=used_by)


def new(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    return _editor(request, me, STARTERS.get(request.GET.get("from", ""), BLANK), None)


def edit(request: HttpRequest, rubric_id: int) -> HttpResponse:
    me, rubric = _enter_rubric(request, rubric_id, INSTRUCTORS)
    return _editor(request, me, spec_of(rubric), rubric)


def _editor(request: HttpRequest, me: Enrolment, spec: RubricSpec, rubric: Rubric | None) -> HttpResponse:
    editor = RubricEditor.posted(request.POST) if request.POST else RubricEditor.showing(spec)
    if request.POST:
        try:
            saved = rubric_editing.save_rubric(me.course, me, editor.spec(), rubric)
        except Refused as refusal:
            editor.show_refusal(refusal)
        else:
            messages.success(request, "The rubric is saved.")
            return redirect("rubric", saved.pk)
    return show(
        request,
        "rubrics/rubric_edit.html",
        me,
        tab="rubrics",
        rubric=rubric,
        editor=editor,
        locked=WHY_LOCKED if rubric and has_reviews(rubric) else "",
        used_by=rubric.assignments.all() if rubric else [],
        kinds=KINDS,
        blank_criterion=Row("CRITERION"),
        blank_level=Row("LEVEL"),
        max_criteria=MAX_CRITERIA,
        max_levels=MAX_LEVELS,
    )


@require_POST
def duplicate(request: HttpRequest, rubric_id: int) -> HttpResponse:
    _, rubric = _enter_rubric(request, rubric_id, INSTRUCTORS)
    messages.success(request, "This is the copy. Changing it leaves the original as it is.")
    return redirect("rubric-edit", rubric_editing.duplicate(rubric).pk)


@require_POST
def delete(request: HttpRequest, rubric_id: int) -> HttpResponse:
    me, rubric = _enter_rubric(request, rubric_id, INSTRUCTORS)
    rubric_editing.delete_rubric(rubric)
    messages.success(request, f"“{rubric}” is deleted.")
    return redirect("rubrics", me.course_id)
