"""Staff grading a few pieces of work themselves."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from peergrade.courses.access import STAFF
from peergrade.courses.actions.reviews.review_rules import TOO_EARLY_TO_GRADE
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.models import Assessment
from peergrade.courses.queries.assignments.deadlines import reviewing_has_begun
from peergrade.courses.queries.grades import spot_checks as find
from peergrade.courses.queries.marks.scoring import scoring_status
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show
from peergrade.web.reviews.forms import RubricForm
from peergrade.web.submissions.shown_work import work_of
from peergrade.web.submissions.views.oversight import enter_submission
from peergrade.web.tables import scope_of


def spot_checks(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    if not reviewing_has_begun(assignment):
        return show(request, "grades/spot_checks.html", me, assignment, tab="spot-checks")
    size = request.GET.get("sample", "")[:4]
    queue = find.queue_for(assignment, int(size) if size.isdecimal() else find.ROUND, scope_of(request))
    status = scoring_status(assignment)
    graded = [check.submission.pk for check in queue.checks if check.is_done]
    grades = status.sheet.grades.filter(submission__in=graded) if status.sheet else []
    by_work = {row.submission_id: row for row in grades}
    return show(
        request,
        "grades/spot_checks.html",
        me,
        assignment,
        tab="spot-checks",
        under_review=True,
        queue=queue,
        rows=[(check, by_work.get(check.submission.pk)) for check in queue.checks],
        scoring=status,
        agreement=status.sheet and find.agreement_on(status.sheet, queue.sample),
        on_length=find.length_signals(assignment),
        round=find.ROUND,
        close=find.CLOSE,
        fewest=find.FEWEST_TO_JUDGE,
    )


def staff_grade(request: HttpRequest, submission_id: int) -> HttpResponse:
    """Nothing that a peer said reaches this page."""
    me, submission = enter_submission(request, submission_id)
    assignment = submission.assignment
    if not reviewing_has_begun(assignment):
        messages.info(request, TOO_EARLY_TO_GRADE)
        return redirect("submission", submission.pk)
    earlier = submission.assessments.filter(kind=Assessment.Kind.STAFF).first()
    form = RubricForm(assignment, request.POST if request.method == "POST" else None, earlier)
    if form.is_valid():
        with refusals(form):
            save_staff_grade(submission, me, form.answers(), form.overall(), receipt=request.POST.get("receipt"))
            messages.success(request, f"Your grade for the work of {submission} is saved.")
            if "next" not in request.POST:
                return redirect("submission", submission.pk)
            waiting = find.queue_for(assignment, scope=scope_of(request)).waiting
            if waiting:
                return redirect("staff-grade", waiting[0].submission.pk)
            return redirect("spot-checks", assignment.pk)
    return show(
        request,
        "grades/staff_grade.html",
        me,
        assignment,
        tab="spot-checks",
        submission=submission,
        work=work_of(submission),
        earlier=earlier,
        form=form,
    )
