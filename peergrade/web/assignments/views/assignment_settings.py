"""Creating, editing and deleting an assignment."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.assignments.attaching import change_attachments, no_files_left_on_failure
from peergrade.courses.actions.courses import deleting
from peergrade.courses.actions.rounds.adding import add_round
from peergrade.courses.actions.rubrics.rubric_editing import save_rubric
from peergrade.courses.actions.teams.forming import ensure_default_set
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.starter_rubrics import STARTERS
from peergrade.courses.starting_choices import DEFAULT_CHOICE, FIRST_SET, STARTING_CHOICES
from peergrade.web.assignments.forms import AssignmentForm
from peergrade.web.courses.forms import DeleteForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, enter_course, show
from peergrade.web.talks.forms import fit_to_talks


def new(request: HttpRequest, course_id: int) -> HttpResponse:
    return _editor(request, enter_course(request, course_id, INSTRUCTORS), None)


def edit(request: HttpRequest, assignment_id: int) -> HttpResponse:
    return _editor(request, *enter_assignment(request, assignment_id, INSTRUCTORS))


def _editor(request: HttpRequest, me: Enrolment, assignment: Assignment | None) -> HttpResponse:
    form = AssignmentForm(request.POST or None, me.course, assignment, request.FILES or None)
    start = STARTING_CHOICES.get(request.GET.get("start", ""), STARTING_CHOICES[DEFAULT_CHOICE])
    if not assignment:
        form.start_from(start.settings)
        if request.GET.get("team_set") in form.team_sets:
            form.initial["team_set"] = request.GET["team_set"]
    if request.GET.get("rubric") in form.rubrics and not assignment:
        form.initial["rubric"] = request.GET["rubric"]
    if is_live := form.initial["live"]:
        fit_to_talks(form)
    if form.is_valid():
        with refusals(form), no_files_left_on_failure(), transaction.atomic():
            values = form.values() | {"live": is_live}
            if key := values.get("rubric"):
                values["rubric"] = form.rubrics.get(key) or save_rubric(me.course, me, STARTERS[key])
            if "team_set" in values:
                key = values["team_set"]
                values["team_set"] = ensure_default_set(me.course, me) if key == FIRST_SET else form.team_sets.get(key)
            saved = save_assignment(me.course, me, assignment, **values)
            _attach(request, me, saved, form)
            done = "Saved." if assignment else "The assignment is created."
            if form.cleaned_data.get("then_revise"):
                done += f" So is its second round, “{add_round(saved, me)}”, which has no dates yet."
            messages.success(request, done)
            return redirect("assignment", saved.pk)
    form.fix()
    return show(
        request,
        "assignments/assignment_edit.html",
        me,
        assignment,
        tab="assignment-edit" if assignment else "course",
        form=form,
        starting_choices=STARTING_CHOICES,
        start=start,
    )


def _attach(request: HttpRequest, me: Enrolment, assignment: Assignment, form: AssignmentForm) -> None:
    detached = [int(pk[:18]) for pk in request.POST.getlist("detach") if pk.isdecimal()]
    try:
        change_attachments(assignment, me, form.cleaned_data.get("attachments") or (), detached)
    except Refused as refusal:
        raise Refused(refusal.message, "attachments") from refusal


def delete(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    form = DeleteForm(request.POST or None)
    form.expect(assignment.title)
    if form.is_valid():
        with refusals(form):
            deleting.delete_assignment(assignment, me)
            messages.success(request, f"“{assignment}” is deleted.")
            return redirect("course", me.course_id)
    return show(
        request,
        "parts/delete.html",
        me,
        assignment,
        tab="assignment-edit",
        form=form,
        submissions=assignment.submissions.count(),
        obstacle=deleting.why_not_deletable(assignment),
    )
