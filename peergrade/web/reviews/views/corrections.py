"""What staff can do to one review."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.models import Assessment, Assignment
from peergrade.web.forms.base import refusals
from peergrade.web.pages import show
from peergrade.web.reviews.forms import CorrectionForm, LeavingOutForm, ReviewerForm
from peergrade.web.submissions.views.oversight import enter_submission

# What the `do` parameter may ask for, and what staff are told afterwards.
OUTCOMES = {
    "reopen": "The review is open again, and its reviewer has been emailed. It does not count until resubmitted.",
    "exclude": "The review has been left out. Grades and payments will follow.",
    "include": "The review counts again. Grades and payments will follow.",
    "reassign": "The review has been moved.",
}


def change_review(request: HttpRequest, assessment_id: int) -> HttpResponse:
    review = get_object_or_404(Assessment, pk=assessment_id, kind=Assessment.Kind.PEER)
    me, review.submission = enter_submission(request, review.submission_id)
    assignment = review.assignment = review.submission.assignment
    change = request.GET.get("do", "reopen")
    if change not in OUTCOMES:
        raise Http404
    data = request.POST if request.method == "POST" else None
    form = (
        ReviewerForm(me.course, data, seen_by=me)
        if change == "reassign"
        else (LeavingOutForm if change == "exclude" else CorrectionForm)(data)
    )
    if change != "reopen" or assignment.phase != Assignment.Phase.RELEASED:
        form.fields.pop("knowingly", None)
    if form.is_valid():
        with refusals(form):
            if change == "reassign":
                sharing_out.reassign(review, me, form.cleaned_data["reviewer"])
            else:
                getattr(corrections, change)(review, me, **form.cleaned_data)
            messages.success(request, OUTCOMES[change])
            return redirect("submission", review.submission_id)
    return show(
        request, "reviews/change_review.html", me, assignment, tab="progress", review=review, change=change, form=form
    )
