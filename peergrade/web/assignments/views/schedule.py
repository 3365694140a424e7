"""Changing phase by hand, and personal extensions."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, visible
from peergrade.courses.actions.assignments import extensions as extending
from peergrade.courses.actions.assignments import phases
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.assignments.deadlines import (
    deadlines_for,
    is_ahead,
    phase_now,
    results_were_seen,
    reviewing_has_begun,
)
from peergrade.courses.queries.assignments.extensions import extension_for, extensions_in, shared_with_team
from peergrade.courses.queries.people.class_list import person_numbered
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.web.assignments.forms import ExtensionForm, GoBackForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, paginate, show

Phase = Assignment.Phase

ARRIVALS: dict[str, str] = {
    Phase.DRAFT: "The assignment is a draft again, and students cannot see it.",
    Phase.SUBMITTING: "Students can now hand in their work.",
    Phase.REVIEWING: "Reviewing is open.",
    Phase.CLOSED: "Reviewing is closed, and the reviews are being scored.",
}
PREVIOUS: dict[str, str] = {Phase.REVIEWING: Phase.SUBMITTING, Phase.CLOSED: Phase.REVIEWING}


@require_POST
def phase(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    wanted, now = request.POST.get("phase", ""), phase_now(assignment)
    if wanted not in ARRIVALS:
        raise Refused("Choose the phase to move to. Results are released from the release page.")
    # A button on a page left open must not undo what has happened since.
    if wanted != Phase.DRAFT and phases.ORDER.index(wanted) < phases.ORDER.index(now):
        raise Refused("The assignment has moved on since that page was loaded, so nothing was changed.")
    phases.move_to(assignment, me, wanted)
    is_announced = assignment.live and wanted == Phase.SUBMITTING
    messages.success(request, "Students can now see the running order." if is_announced else ARRIVALS[wanted])
    return redirect("assignment", assignment.pk)


def phase_back(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    previous = PREVIOUS.get(phase_now(assignment))
    # Sending the form twice must not go back two phases.
    if previous is None or request.POST.get("phase", previous) != previous:
        return redirect("assignment", assignment.pk)
    form = GoBackForm(request.POST if request.method == "POST" else None)
    if previous != Phase.REVIEWING or not results_were_seen(assignment):
        del form.fields["knowingly"]
    if form.is_valid():
        with refusals(form):
            phases.move_to(assignment, me, previous, **form.cleaned_data)
            messages.success(request, ARRIVALS[previous])
            return redirect("assignment", assignment.pk)
    return show(request, "assignments/phase_back.html", me, assignment, tab="assignment", form=form, previous=previous)


def extensions(request: HttpRequest, assignment_id: int) -> HttpResponse:
    """`?student=` takes an enrolment's id, and fills the form with their present dates."""
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    student = person_numbered(visible(me, me.course.enrolments.all()), request.GET.get("student", ""))
    theirs = extension_for(assignment, student, personal=True) if student else None
    dates = theirs.own_dates._asdict() if theirs else None
    initial = {"student": student.email or student.key, "filled_for": student.pk, **(dates or {})} if student else {}
    form = ExtensionForm(me.course, request.POST if request.method == "POST" else None, initial=initial, seen_by=me)
    if not assignment.team_set_id:
        del form.fields["whole_team"]
    if not dates:
        form.fields["review_due"].help_text = "A date that they were given earlier stays, unless you give a new one."
    if form.is_valid():
        with refusals(form):
            student = form.cleaned_data["student"]
            shared = form.cleaned_data.get("whole_team", False) and "submit_due" in form.dates()
            reason = form.cleaned_data["reason"]
            extending.grant(assignment, student, me, reason=reason, whole_team=shared, **form.dates())
            others = " Their teammates have as long for the work." if form.cleaned_data["submit_due"] else ""
            others = others if shared else " Nobody else's dates have changed."
            messages.success(request, f"{name_for_staff(me, student)} has an extension.{others}")
            if is_ahead(form.cleaned_data["submit_due"], timezone.now()):
                _warn_if_stuck(request, assignment, student)
            return redirect("extensions", assignment.pk)
    granted = extensions_in(assignment)
    return show(
        request,
        "assignments/extensions.html",
        me,
        assignment,
        tab="progress",
        form=form,
        page=paginate(request, granted),
    )


@require_POST
def remove_extension(request: HttpRequest, assignment_id: int, enrolment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    extension = get_object_or_404(assignment.extensions.personal(), enrolment=enrolment_id)
    who = name_for_staff(me, extension.enrolment) + (" and their team" if shared_with_team(extension) else "")
    extending.revoke(extension, me)
    whose = "section" if any(extension.section_dates) else "class"
    messages.success(request, f"The {whose}'s deadlines apply to {who} again.")
    return redirect("extensions", assignment.pk)


def _warn_if_stuck(request: HttpRequest, assignment: Assignment, student: Enrolment) -> None:
    why_not = deadlines_for(assignment, student).why_not_submit
    if why_not and reviewing_has_begun(assignment):
        messages.warning(request, f"But they cannot hand in again. Their page says: “{why_not}”")
