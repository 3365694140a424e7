"""The staff's view of one submission."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from peergrade.courses.access import STAFF
from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.assignments.deadlines import phase_now, reviewing_has_begun
from peergrade.courses.queries.grades.rows import grades_by_work
from peergrade.courses.queries.marks.scoring import scoring_status
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.courses.queries.reviews.listing import finished_review_of, peer_reviews_of
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, paginate, show
from peergrade.web.reviews.forms import ReviewerForm
from peergrade.web.submissions.shown_work import work_of
from peergrade.web.tables import scope_of

Phase, Kind = Assignment.Phase, Assessment.Kind


def enter_submission(request: HttpRequest, submission_id: int) -> tuple[Enrolment, Submission]:
    work = get_object_or_404(Submission.objects.select_related("author"), pk=submission_id, is_sample=False)
    me, work.assignment = enter_assignment(request, work.assignment_id, STAFF)
    return me, work


def submission(request: HttpRequest, submission_id: int) -> HttpResponse:
    """A POST adds a reviewer."""
    me, work = enter_submission(request, submission_id)
    assignment = work.assignment
    form = ReviewerForm(me.course, request.POST if request.method == "POST" else None, seen_by=me)
    if form.is_valid():
        with refusals(form):
            review = sharing_out.add_reviewer(work, me, form.cleaned_data["reviewer"])
            scope_of(request).conceal([review])
            messages.success(request, f"{name_for_staff(me, review.reviewer)} has been asked to review this work.")
            return redirect("submission", work.pk)
    staff_grade = finished_review_of(work, Kind.STAFF)
    status = scoring_status(assignment)
    return show(
        request,
        "submissions/submission.html",
        me,
        assignment,
        tab="progress",
        submission=work,
        work=work_of(work),
        staff_grade=staff_grade,
        self_assessment=finished_review_of(work, Kind.SELF),
        page=paginate(request, peer_reviews_of(work)),
        show_marks=staff_grade is not None or "marks" in request.GET,
        scoring=status,
        grade=grades_by_work(status.sheet, [work.pk]).get(work.pk),
        may_grade=reviewing_has_begun(assignment),
        may_add=not (assignment.imported or assignment.live)
        and phase_now(assignment) in (Phase.REVIEWING, Phase.CLOSED),
        form=form,
    )
