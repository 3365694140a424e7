"""Staff grading a few pieces of work themselves."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from mechanisms.core.diagnostics.unintended import MIN_SUBMISSIONS
from peergrade.courses.access import STAFF
from peergrade.courses.actions.reviews.review_rules import TOO_EARLY_TO_GRADE
from peergrade.courses.actions.reviews.review_writing import save_staff_grade
from peergrade.courses.queries.assignments.deadlines import reviewing_has_begun
from peergrade.courses.queries.grades import spot_checks as find
from peergrade.courses.queries.grades.random_checks import ROUND, said_to_be_random
from peergrade.courses.queries.grades.staff_grades import staff_grade_of
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.scoring import scoring_status
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.web.forms.base import refusals
from peergrade.web.grades.plot import Plot
from peergrade.web.pages import enter_assignment, show
from peergrade.web.reviews.rubric_form import RubricForm
from peergrade.web.submissions.shown_work import work_of
from peergrade.web.submissions.views.oversight import enter_submission
from peergrade.web.tables import scope_of


def spot_checks(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    if assignment.feedback_only:
        return show(request, "rounds/no_grade.html", me, assignment)
    if not reviewing_has_begun(assignment):
        return show(request, "grades/spot_checks.html", me, assignment, tab="spot-checks")
    status, queue = scoring_status(assignment), find.queue_for(assignment, scope_of(request))
    verdict = verdict_on(status.sheet) if status.sheet else None
    evidence = verdict.evidence if verdict else None
    return show(
        request,
        "grades/spot_checks.html",
        me,
        assignment,
        tab="spot-checks",
        scoring=status,
        queue=queue,
        round=ROUND,
        may_draw=scope_of(request).is_whole,
        has_work=bool(queue.drawn or queue.doubtful or queue.can_draw_more or (verdict and verdict.by_staff)),
        verdict=verdict,
        plot=status.sheet and evidence and Plot(find.compared_work(assignment, status.sheet), evidence.line),
        lean=evidence and abs(evidence.lean),
        asked=[assignment],
        answer=said_to_be_random(assignment),
        release_url=f"{reverse('release', args=[me.course_id])}?assignment={assignment.pk}",
        on_length=find.length_signals(assignment),
        for_length=MIN_SUBMISSIONS,
    )


def staff_grade(request: HttpRequest, submission_id: int) -> HttpResponse:
    """Nothing that a peer said reaches this page."""
    me, submission = enter_submission(request, submission_id)
    assignment = submission.assignment
    if not reviewing_has_begun(assignment):
        messages.info(request, TOO_EARLY_TO_GRADE)
        return redirect("submission", submission.pk)
    earlier = staff_grade_of(submission)
    form = RubricForm(assignment, request.POST if request.method == "POST" else None, earlier)
    if form.is_valid():
        with refusals(form):
            save_staff_grade(
                submission, me, form.answers(), form.overall(), form.extras(), receipt=request.POST.get("receipt")
            )
            given = "feedback" if assignment.feedback_only else "grade"
            messages.success(request, f"Your {given} for the work of {name_for_staff(me, submission)} is saved.")
            if "next" not in request.POST:
                return redirect("submission", submission.pk)
            if following := find.queue_for(assignment, scope_of(request)).after(submission):
                return redirect("staff-grade", following.pk)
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
