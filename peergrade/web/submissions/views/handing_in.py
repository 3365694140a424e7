"""Handing work in, and seeing it again."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from peergrade.courses.access import STUDENTS
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.actions.submissions.work_display import display_of
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from peergrade.courses.queries.submissions.anonymity import places_naming
from peergrade.courses.queries.submissions.listing import own_work
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show
from peergrade.web.submissions.forms import WorkForm
from peergrade.web.submissions.shown_work import work_of


def submit(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    work = own_work(assignment, me)
    initial = {"text": work.text if work else ""}
    form = WorkForm(request, text=assignment.accepts_text, files=assignment.accepts_files, initial=initial)
    held = list(work.files.all()) if work else []
    kept = [file.pk for file in held if not form.is_bound or str(file.pk) in request.POST.getlist("keep")]
    if form.is_valid():
        with refusals(form):
            handing_in.submit(assignment, me, request.POST.get("text", ""), form.uploads(), keep=kept)
            messages.success(request, "Your work is in. Please check below that it looks right.")
            return redirect("my-work", assignment.pk)
    return show(
        request,
        "submissions/submit.html",
        me,
        assignment,
        form=form,
        submission=work,
        kept=kept,
        deadlines=deadlines_for(assignment, me),
    )


def my_work(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    submission = own_work(assignment, me)
    if submission is None:
        return redirect("my-assignment", assignment.pk)
    displays = [(file, display_of(file)) for file in submission.files.all()]
    return show(
        request,
        "submissions/my_work.html",
        me,
        assignment,
        submission=submission,
        work=work_of(submission),
        named_in=places_naming(submission, displays),
        changed=[file.original_name for file, display in displays if display.notes],
        deadlines=deadlines_for(assignment, me),
    )
