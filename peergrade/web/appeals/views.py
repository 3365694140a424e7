"""Appeals and reported comments, for students and for staff."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from peergrade.courses.access import INSTRUCTORS, STAFF, STUDENTS
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.models import Appeal, Assessment, CommentReport
from peergrade.courses.queries.appeals import cases as find
from peergrade.courses.queries.appeals.queue import count_waiting, in_queue_order
from peergrade.courses.queries.grades.gradebook import columns_of, lines_of
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.courses.queries.submissions.authors import work_by
from peergrade.web.appeals.forms import AppealForm, DecisionForm, ReportForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, enter_course, paginate, show
from peergrade.web.tables import scope_of
from peergrade.web.templatetags.ui import result_as

QUEUE_PAGE = 20


def new_appeal(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    results = find.appealable(me, assignment)
    appeals = [each for each in find.appeals_of(me) if each.assignment_id in (None, assignment.pk)]
    waiting = {(each.kind, each.assignment) for each in appeals if each.status == Appeal.Status.OPEN}
    kinds = {
        kind: f"{result.label} ({result_as(result.value, kind)})"
        for kind, result in results.items()
        if request.POST or (kind, result.assignment) not in waiting
    }
    form = AppealForm(request.POST or None, kinds.items(), initial={"kind": next(iter(kinds), None)})
    if form.is_valid():
        with refusals(form):
            appealing.file_appeal(me, assignment, **form.cleaned_data)
            messages.success(request, "Your appeal is sent. You will get an email when staff answer it.")
            return redirect("appeal-new", assignment.pk)
    return show(request, "appeals/appeal_new.html", me, assignment, form=form, kinds=kinds, appeals=appeals)


def queue(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    scope = scope_of(request)
    appeals, reports = scope.narrow(find.course_appeals(me.course)), scope.narrow(find.course_reports(me.course))
    open_appeals, open_reports = count_waiting(appeals), count_waiting(reports)
    showing = request.GET.get("show") or ("reports" if open_reports and not open_appeals else "appeals")
    return show(
        request,
        "appeals/appeals.html",
        me,
        tab="appeals",
        showing_reports=showing == "reports",
        page=paginate(
            request, in_queue_order(reports) if showing == "reports" else in_queue_order(appeals), QUEUE_PAGE
        ),
        open_appeals=open_appeals,
        open_reports=open_reports,
    )


def appeal(request: HttpRequest, appeal_id: int) -> HttpResponse:
    found = get_object_or_404(Appeal.objects.select_related("student", "assignment"), pk=appeal_id)
    me = enter_course(request, found.student.course_id, INSTRUCTORS if request.method == "POST" else STAFF)
    form = DecisionForm(request.POST or None)
    if form.is_valid():
        with refusals(form):
            appealing.decide_appeal(found, me, **form.cleaned_data)
            messages.success(request, f"Your answer has gone to {name_for_staff(me, found.student)}.")
            return redirect("appeals", me.course_id)
    columns = [column for column in columns_of(me.course) if column.assignment == found.assignment]
    cell = lines_of([found.student], columns)[0].course if columns else None
    return show(
        request,
        "appeals/appeal.html",
        me,
        tab="appeals",
        appeal=found,
        form=form,
        figure=getattr(cell, found.kind, None),
        submission=work_by(found.assignment, found.student).first() if found.assignment else None,
    )


def report_comment(request: HttpRequest, assessment_id: int) -> HttpResponse:
    review = get_object_or_404(Assessment, pk=assessment_id)
    me, assignment = enter_assignment(request, review.assignment_id, STUDENTS)
    comments = appealing.comments_shown(review, me)
    if comments is None:
        raise Http404
    form = ReportForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals(form):
            appealing.report_comment(review, me, form.cleaned_data["text"])
            return redirect("report-comment", review.pk)
    status = find.comment_reports(review.submission).get(review.pk)
    return show(request, "appeals/report_comment.html", me, assignment, form=form, comments=comments, outcome=status)


@require_POST
def decide_report(request: HttpRequest, report_id: int) -> HttpResponse:
    report = get_object_or_404(CommentReport, pk=report_id)
    me, _ = enter_assignment(request, report.assessment.assignment_id, STAFF)
    appealing.decide_report(report, me, hide="hide" in request.POST)
    messages.success(request, f"The comments are {report.get_status_display().lower()}.")
    return redirect(reverse("appeals", args=[me.course_id]) + "?show=reports")
