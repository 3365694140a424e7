"""Trying other ways to score an assignment, comparing the marks, and adopting one."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.actions.diagnostics.diagnosing import adopt, try_options
from peergrade.courses.queries.diagnostics.findings import progress_of, report_on
from peergrade.courses.queries.diagnostics.option_changes import option_changes
from peergrade.courses.queries.diagnostics.trials import (
    LARGE_MOVE,
    comparing,
    comparison_of,
    describe_changes,
    trials_of,
)
from peergrade.courses.queries.marks.reports import scored_criteria
from peergrade.courses.queries.marks.scoring import current_scoring
from peergrade.web.diagnostics.forms import AdoptForm, OptionsForm, SignsForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show

CHANGES_SHOWN = 10


def options(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    criteria = scored_criteria(assignment)
    form = OptionsForm(request.POST if request.method == "POST" else None, assignment, criteria)
    if form.is_valid():
        with refusals(form):
            return redirect("trial", assignment.pk, try_options(assignment, form.options()).pk)
    return show(
        request,
        "diagnostics/options.html",
        me,
        assignment,
        tab="diagnostics",
        form=form,
        criteria=[(one, str(one.pk) in assignment.known_signs) for one in criteria],
        log=option_changes(assignment)[:CHANGES_SHOWN],
    )


def signs(request: HttpRequest, assignment_id: int, criterion_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    subject = next((one for one in scored_criteria(assignment) if one.pk == criterion_id), None)
    if subject is None:
        raise Http404
    form = SignsForm(request.POST if request.method == "POST" else None, assignment, subject)
    if form.is_valid():
        with refusals(form):
            return redirect("trial", assignment.pk, try_options(assignment, form.options()).pk)
    return show(request, "diagnostics/signs.html", me, assignment, tab="diagnostics", form=form, subject=subject)


def trial(request: HttpRequest, assignment_id: int, scoring_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS)
    tried = get_object_or_404(trials_of(assignment), pk=scoring_id)
    form = AdoptForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals(form):
            adopt(tried, me, form.cleaned_data["reason"])
            messages.success(request, "Adopted. Students see no change until you next release marks.")
            return redirect("diagnostics", assignment.pk)
    current = current_scoring(assignment)
    waiting, failure = progress_of(tried)
    is_comparing, not_compared = comparing(assignment)
    # Read last, so that a comparison stored meanwhile is not missed by a page that has stopped waiting.
    tried.refresh_from_db(fields=["comparison"])
    comparison, verdicts = comparison_of(tried), []
    if current and comparison:
        before, after = report_on(current), report_on(tried)
        verdicts = [(before.about(one.criterion.pk), one) for one in after.criteria] if before and after else []
    return show(
        request,
        "diagnostics/trial.html",
        me,
        assignment,
        tab="diagnostics",
        form=form,
        changes=describe_changes(assignment, tried.trial or {}),
        waiting=waiting or is_comparing,
        failure=failure or not_compared,
        comparison=comparison,
        verdicts=verdicts,
        large_move=LARGE_MOVE,
        other_reviews=bool(current and tried.revision != current.revision),
    )
