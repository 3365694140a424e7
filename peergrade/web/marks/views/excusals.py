"""Who is excused from an assignment, and who skipped it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from peergrade.courses.access import STAFF, about_person
from peergrade.courses.actions.marks.excusing import excuse, withdraw_excusal
from peergrade.courses.queries.marks.effort import excused_or_skipping
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.web.forms.base import refusals
from peergrade.web.marks.forms import ExcusalForm
from peergrade.web.pages import enter_assignment, paginate, show


def excusals(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    form = ExcusalForm(me.course, request.POST if request.method == "POST" else None, seen_by=me)
    if form.is_valid():
        with refusals(form):
            student = form.cleaned_data["student"]
            excuse(assignment, student, me, form.cleaned_data["reason"])
            messages.success(request, f"{name_for_staff(me, student)} is excused.")
            return redirect("excusals", assignment.pk)
    page = paginate(request, excused_or_skipping(assignment))
    return show(request, "marks/excusals.html", me, assignment, tab="progress", form=form, page=page)


@require_POST
def withdraw(request: HttpRequest, assignment_id: int, enrolment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    student = about_person(request.user, enrolment_id, STAFF)[1]
    withdraw_excusal(assignment, student, me)
    messages.success(request, f"{name_for_staff(me, student)} is no longer excused.")
    return redirect("excusals", assignment.pk)
