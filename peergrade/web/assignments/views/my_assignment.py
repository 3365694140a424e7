"""A student's own pages for one assignment: where they stand, their work, and its feedback."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from peergrade.courses.access import STUDENTS
from peergrade.courses.actions.reviews import ratings
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.models import Assessment, Rating
from peergrade.courses.queries.allocation.progress import standing_of
from peergrade.courses.queries.assignments.deadlines import deadlines_for
from peergrade.courses.queries.assignments.due import position_in, practice_of
from peergrade.courses.queries.reviews.answers import criteria_of
from peergrade.courses.queries.reviews.feedback import feedback_for
from peergrade.courses.queries.reviews.writing import names_its_author
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, show
from peergrade.web.submissions.forms import WorkForm
from peergrade.web.submissions.shown_work import work_of


def hub(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    return show(
        request,
        "reviewing/hub.html",
        me,
        assignment,
        position=position_in(assignment, me),
        standing=standing_of(assignment, me),
        practice=practice_of(assignment, me),
        criteria=criteria_of(assignment),
    )


def submit(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    work = assignment.submissions.filter(author=me).prefetch_related("files").first()
    initial = {"text": work.text if work else ""}
    form = WorkForm(request, text=assignment.accepts_text, files=assignment.accepts_files, initial=initial)
    held = list(work.files.all()) if work else []
    kept = [file.pk for file in held if not form.is_bound or str(file.pk) in request.POST.getlist("keep")]
    if form.is_valid():
        with refusals(form):
            handing_in.submit(assignment, me, request.POST.get("text", ""), request.FILES.getlist("files"), keep=kept)
            messages.success(request, "Your work is in. Please check below that it looks right.")
            return redirect("my-work", assignment.pk)
    return show(
        request,
        "reviewing/submit.html",
        me,
        assignment,
        form=form,
        submission=work,
        kept=kept,
        deadlines=deadlines_for(assignment, me),
    )


def my_work(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    submission = assignment.submissions.filter(author=me).prefetch_related("files").first()
    if submission is None:
        return redirect("my-assignment", assignment.pk)
    return show(
        request,
        "reviewing/my_work.html",
        me,
        assignment,
        submission=submission,
        work=work_of(submission),
        name_shows=names_its_author(submission, me),
        deadlines=deadlines_for(assignment, me),
    )


def my_feedback(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    feedback = feedback_for(assignment, me)
    if feedback is None:
        raise Http404
    return show(
        request,
        "reviewing/feedback.html",
        me,
        assignment,
        feedback=feedback,
        grade_sum=feedback.grade_sum(assignment.grade_rule),
        scale=Rating.Helpfulness.choices,
    )


@require_POST
def rate(request: HttpRequest, assessment_id: int) -> HttpResponse:
    review = get_object_or_404(Assessment.objects.select_related("submission"), pk=assessment_id)
    me, assignment = enter_assignment(request, review.assignment_id, STUDENTS)
    if review.submission.author_id != me.pk or assignment.phase != assignment.Phase.RELEASED:
        raise Http404
    scale = {str(value): value for value in Rating.Helpfulness.values}
    ratings.rate(review, scale.get(request.POST.get("helpfulness", ""), 0))
    return redirect(f"{reverse('my-feedback', args=[assignment.pk])}#rating-{review.pk}")
