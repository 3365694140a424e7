"""Handing work in, and seeing it again."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from peergrade.courses.access import STUDENTS
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.actions.submissions.work_display import display_of
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from peergrade.courses.queries.rounds.drafts import draft_to_revise
from peergrade.courses.queries.submissions.anonymity import places_naming
from peergrade.courses.queries.submissions.listing import files_in, own_work
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show
from peergrade.web.rounds.carrying import with_carried
from peergrade.web.submissions.forms import WorkForm
from peergrade.web.submissions.shown_work import work_of

NOW_NAMED = "Since you opened this page, staff have chosen to show reviewers your name. To go ahead, send it again."


def submit(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    work, draft = own_work(assignment, me), draft_to_revise(assignment, me)
    start = work or draft
    form = WorkForm(
        request,
        text=assignment.accepts_text,
        files=assignment.accepts_files,
        revised=bool(assignment.follows_id),
        initial={
            "text": start.text if start else "",
            "is_markdown": start.is_markdown if start and start.text else True,
            "change_note": work.change_note if work else "",
        },
    )
    carried = request.POST.getlist("carry")
    held = files_in(work) if work else []
    kept = [file.pk for file in held if not form.is_bound or str(file.pk) in request.POST.getlist("keep")]
    if assignment.authors_named and "told_anonymous" in request.POST:
        form.add_error(None, NOW_NAMED)
    if form.is_valid():
        with refusals(form):
            text, note = request.POST.get("text", ""), request.POST.get("change_note")
            is_markdown = form.cleaned_data.get("is_markdown")
            uploads = with_carried(form.uploads(), draft, carried)
            handing_in.submit(assignment, me, text, uploads, keep=kept, change_note=note, is_markdown=is_markdown)
            messages.success(request, "Your work is in. Please check below that it looks right.")
            return redirect("my-work", assignment.pk)
    return show(
        request,
        "submissions/submit.html",
        me,
        assignment,
        form=form,
        submission=work,
        held=held,
        kept=kept,
        draft=draft,
        carried=carried,
        deadlines=deadlines_for(assignment, me),
    )


def my_work(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    submission = own_work(assignment, me)
    if submission is None:
        return redirect("my-assignment", assignment.pk)
    displays = [(file, display_of(file)) for file in files_in(submission)]
    return show(
        request,
        "submissions/my_work.html",
        me,
        assignment,
        submission=submission,
        work=work_of(submission),
        named_in=[] if assignment.authors_named else places_naming(submission, displays),
        changed=[file.original_name for file, display in displays if display.notes],
        deadlines=deadlines_for(assignment, me),
    )
