"""Writing one review, with the work beside the rubric."""

from contextlib import suppress

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from peergrade.courses.actions.reviews import problems, review_writing
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.queries.assignments.deadlines import deadlines_given
from peergrade.courses.queries.assignments.due import position_in
from peergrade.courses.queries.assignments.own_part import own_part
from peergrade.courses.queries.practice.samples import model_answer_for
from peergrade.courses.queries.reviews.answers import answers_of, criteria_of, in_rubric_words
from peergrade.courses.queries.reviews.writing import may_see_work, review_steps, why_closed
from peergrade.courses.queries.submissions.listing import reviewed_work
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_review, show
from peergrade.web.reviews.forms import ProblemForm
from peergrade.web.reviews.rubric_form import RubricForm
from peergrade.web.submissions.shown_work import work_for_reviewer

Kind = Assessment.Kind


def review(request: HttpRequest, assessment_id: int) -> HttpResponse:
    me, assignment, review = enter_review(request, assessment_id)
    if assignment.live and review.kind == Kind.PEER and request.method == "GET":
        return redirect("rate-talk", review.pk)
    as_draft = "draft" in request.POST
    form = RubricForm(assignment, request.POST if request.method == "POST" else None, review, draft=as_draft)
    if form.is_valid():
        with refusals(form):
            if as_draft:
                review_writing.save_draft(review, form.answers(), form.overall(), form.extras())
                messages.success(request, "Your draft is saved. It does not count until you submit it.")
                return redirect("review", review.pk)
            review_writing.submit_review(review, form.answers(), form.overall(), form.extras())
            return _after_submitting(request, me, assignment, review)
    if form.is_bound:
        if review.status in Assessment.DONE:
            messages.info(request, "This review had already been submitted. It counts once, as shown here.")
            return redirect("review", review.pk)
        # What was valid is kept, in case the student now gives up or is cut off.
        if form.says_anything():
            with suppress(Refused):
                review_writing.save_draft(review, form.answers(), form.overall(), form.extras())
    return _page(request, me, assignment, review, form)


@require_POST
def save_draft(request: HttpRequest, assessment_id: int) -> JsonResponse:
    """For drafts.js."""
    _, assignment, review = enter_review(request, assessment_id)
    form = RubricForm(assignment, request.POST, draft=True)
    if form.is_valid():
        with refusals(form):
            review_writing.save_draft(
                review, form.answers(), form.overall(), form.extras(), based_on=request.POST.get("version")
            )
            return JsonResponse({"version": review.updated_at.isoformat()})
    return JsonResponse({"problem": next(iter(form.errors.values()))[0]}, status=409)


def report_problem(request: HttpRequest, assessment_id: int) -> HttpResponse:
    me, assignment, review = enter_review(request, assessment_id)
    if review.kind != Kind.PEER:
        raise Http404
    if request.method == "GET" and why_closed(review):
        return redirect("review", review.pk)
    form = ProblemForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals(form):
            following = problems.report_problem(review, form.cleaned_data["problem"], form.cleaned_data["note"])
            if following is None:
                messages.success(request, "Reported. There is no other work to give you, which costs you nothing.")
                return redirect("my-assignment", assignment.pk)
            if following != review:
                messages.success(request, "Reported. Here is another piece of work in its place.")
            return redirect("review", following.pk)
    return show(request, "reviews/problem.html", me, assignment, form=form, review=review)


def _after_submitting(request: HttpRequest, me: Enrolment, assignment: Assignment, done: Assessment) -> HttpResponse:
    if done.kind == Kind.PRACTICE:
        return redirect("review", done.pk)
    task = next((task for task in position_in(assignment, me).tasks if task.review), None)
    if done.kind == Kind.PEER and task and task.review:
        messages.success(request, f"Review submitted. Here is the next one: {task.count} to go.")
        return redirect("review", task.review.pk)
    messages.success(request, "Review submitted." if done.kind == Kind.PEER else "Self-assessment submitted.")
    return redirect("my-assignment", assignment.pk)


def _page(
    request: HttpRequest, me: Enrolment, assignment: Assignment, review: Assessment, form: RubricForm
) -> HttpResponse:
    siblings = review_steps(me, assignment) if review.kind == Kind.PEER else []
    review.submission, files = reviewed_work(review)
    own = own_part(assignment, me)
    closed = why_closed(review, own.extension)
    written = form.as_written(review) if closed else None
    model = model_answer_for(review)
    staffs = in_rubric_words(criteria_of(assignment), answers_of(model)) if model else []
    pairs = list(zip(written["answers"], staffs, strict=True)) if written and model else []
    matches = [ours.level == theirs.level for ours, theirs in pairs if theirs.level]
    return show(
        request,
        "reviews/review.html",
        me,
        assignment,
        review=review,
        form=form,
        work=work_for_reviewer(review, files) if may_see_work(review) else None,
        why_closed=closed,
        due=review.open_until or deadlines_given(own, assignment, me, timezone.now()).review_due,
        siblings=siblings,
        number=siblings.index(review) + 1 if review in siblings else None,
        written=written,
        comparison=model and {"pairs": pairs, "same": sum(matches), "of": len(matches), "staff": model},
    )
