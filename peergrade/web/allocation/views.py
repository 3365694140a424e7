"""How reviewing is going, and what staff can do for the whole class."""

import numpy as np
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from peergrade.courses.access import STAFF, STUDENTS, UNLIMITED_STAFF
from peergrade.courses.actions.allocation import expiry, reminders, sharing_out, without_work
from peergrade.courses.models import Assignment
from peergrade.courses.queries.allocation import progress as find
from peergrade.courses.queries.allocation.standings import standings
from peergrade.courses.queries.assignments.deadlines import phase_now, reviewing_has_begun
from peergrade.web.allocation.forms import ReallocateForm
from peergrade.web.allocation.tables import student_table, work_table
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show
from peergrade.web.tables import scope_of, searched
from peergrade.web.templatetags.ui import count_of

Phase = Assignment.Phase

OF_STUDENTS = ("behind", "students")
PROBLEMS_SHOWN = 20


def progress(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    if assignment.live:
        return redirect("talks", assignment.pk)
    phase = phase_now(assignment)
    under_review = reviewing_has_begun(assignment)
    scope = scope_of(request)
    found = standings(assignment, scope, count_done=request.GET.get("sort", "").endswith("done"))
    students, work = found.students, found.work
    lists = {
        "behind": students.is_behind,
        "lacking": work.lacks_reviews,
        "students": np.ones_like(students.is_behind),
        "work": np.ones_like(work.lacks_reviews),
    }
    shown = request.GET.get("show", "")
    shown = shown if shown in lists else "behind"
    if shown in OF_STUDENTS:
        page, sort = student_table(request, assignment, students, lists[shown])
    else:
        page, sort = work_table(request, assignment, work, lists[shown], "finished" if shown == "lacking" else "name")
    problems = find.first_few(scope.narrow(find.reported_work(assignment)), PROBLEMS_SHOWN)
    return show(
        request,
        "allocation/progress.html",
        me,
        assignment,
        tab="progress",
        totals=found.totals,
        behind=int(students.is_behind.sum()),
        lacking=int(work.lacks_reviews.sum()) if under_review else 0,
        problems=problems,
        notes=find.first_few(scope.narrow(find.notes_for_staff(assignment)), PROBLEMS_SHOWN) if under_review else [],
        problem_count=problems[0].in_all if problems else 0,
        under_review=under_review,
        is_reviewing=phase == Phase.REVIEWING,
        is_running=not assignment.imported and phase not in (Phase.DRAFT, Phase.RELEASED),
        rest_hours=reminders.REST_HOURS,
        shown=shown,
        of_students=shown in OF_STUDENTS,
        page=page,
        sort=sort,
    )


@require_POST
def remind(request: HttpRequest, assignment_id: int) -> HttpResponse:
    """The query string is that of the list shown, and nobody outside that list is emailed."""
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    chosen = request.POST.get("student", "")
    listed = searched(request, scope_of(request).narrow(me.course.enrolments.all()))
    student = get_object_or_404(listed, pk=int(chosen[:18]) if chosen.isdecimal() else 0) if chosen else None
    sent = reminders.remind(assignment, student, among=listed)
    parts = [f"Reminded {count_of(sent.reminded, 'student')}."]
    if sent.too_soon:
        parts.append(f"Skipped {sent.too_soon:,} already reminded in the last {reminders.REST_HOURS} hours.")
    if sent.no_address:
        parts.append(f"Skipped {sent.no_address:,} with no email address.")
    (messages.success if sent.reminded else messages.warning)(request, " ".join(parts))
    return redirect(reverse("progress", args=[assignment.pk], query=request.GET))


@require_POST
def find_reviewers(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, UNLIMITED_STAFF)
    added, wanted = expiry.cover_neglected(assignment, me)
    if added:
        messages.success(request, f"Handed out {count_of(added, 'extra review')}, and emailed the reviewers.")
    if added < wanted:
        messages.warning(
            request,
            f"Found nobody for {count_of(wanted - added, 'review')}: too few students have finished one yet. "
            "Try again later, or open the work to name a reviewer or grade it yourself.",
        )
    if not wanted:
        messages.info(request, "All of the work is already with students who have begun reviewing.")
    return redirect("progress", assignment.pk)


def reallocate(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, UNLIMITED_STAFF)
    form = ReallocateForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals(form):
            choice = form.cleaned_data["finished"]
            sharing_out.reallocate(assignment, me, keep_finished=choice == "keep", keep_credit=choice != "redo")
            messages.success(request, "The reviews have been shared out again, and students have been emailed.")
            return redirect("progress", assignment.pk)
    return show(
        request,
        "allocation/reallocate.html",
        me,
        assignment,
        tab="progress",
        form=form,
        totals=find.done_and_started(assignment),
    )


@require_POST
def take_back_reviews(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    count = expiry.take_back_expired(assignment, me)
    messages.success(request, f"You have {count_of(count, 'review')} back.")
    return redirect("assignment", assignment.pk)


@require_POST
def take_reviews(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    count = without_work.take_reviews(assignment, me)
    messages.success(request, f"You have {count_of(count, 'review')} to do.")
    return redirect("assignment", assignment.pk)
