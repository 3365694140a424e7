"""The queue of reviews that look unread, and one case in it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from peergrade.courses.access import STAFF, Scope, about_person
from peergrade.courses.actions.marks import doubt_decisions
from peergrade.courses.models import Doubt
from peergrade.courses.queries.assignments.listing import assignment_numbered
from peergrade.courses.queries.marks.doubts import (
    about_assignment,
    comparisons,
    doubts_in,
    reviews_in_doubt,
    suggested_reason,
    waiting_doubts,
)
from peergrade.courses.queries.marks.rows import decided_doubts
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.web.forms.base import refusals
from peergrade.web.marks.forms import NotDoneForm
from peergrade.web.pages import enter_course, paginate, show
from peergrade.web.submissions.shown_work import work_of


def doubts(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    decided = "decided" in request.GET
    rows = decided_doubts(doubts_in(me.course)) if decided else waiting_doubts(me.course)
    asked = request.GET.get("assignment", "")
    only = assignment_numbered(me.course, int(asked[:9])) if asked.isdecimal() else None
    page = paginate(request, about_assignment(rows, only))
    return show(request, "marks/doubts.html", me, tab="course-payments", page=page, decided=decided, only=only)


def doubt(request: HttpRequest, doubt_id: int) -> HttpResponse:
    case = get_object_or_404(Doubt.objects.select_related("assignment"), pk=doubt_id)
    me, case.student = about_person(request.user, case.student_id, STAFF)
    form = NotDoneForm(request.POST if request.method == "POST" else None, initial={"reason": suggested_reason(case)})
    only = {"assignment": case.assignment_id} if "assignment" in request.GET else None
    queue = reverse("doubts", args=[me.course_id], query=only)
    if "accept" in request.POST:
        doubt_decisions.accept(case, me)
        messages.success(request, f"The reviews by {name_for_staff(me, case.student)} count.")
        return redirect(queue)
    if form.is_valid():
        with refusals(form):
            doubt_decisions.count_as_not_done(case, me, form.cleaned_data["reason"])
            messages.success(
                request,
                f"The reviews by {name_for_staff(me, case.student)} count as not done. Marks and grades will follow.",
            )
            return redirect(queue)
    found = comparisons(case, me)
    Scope(me).conceal([one.review for one in found])
    return show(
        request,
        "marks/doubt.html",
        me,
        tab="course-payments",
        doubt=case,
        form=form,
        reviews=reviews_in_doubt(case).count(),
        comparisons=[(one, work_of(one.review.submission)) for one in found],
    )
