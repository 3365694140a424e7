"""A student's own released marks, and why they are what they are."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.courses.access import STUDENTS
from peergrade.courses.models import Part
from peergrade.courses.queries.marks.explanations import explain_reviews
from peergrade.courses.queries.marks.results import transcript_of
from peergrade.courses.queries.marks.rows import sheets_for
from peergrade.courses.queries.marks.sheets import released_sheets
from peergrade.web.pages import enter_assignment, enter_course, show


def my_marks(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STUDENTS)
    return show(
        request, "marks/my_marks.html", me, tab="my-marks", transcript=transcript_of(me, released_sheets(me.course))
    )


def my_payments(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    results = transcript_of(me, sheets_for(released_sheets(me.course, Part.MARKS), assignment.pk)).assignments
    if not results or not results[0].sheet.scoring:
        raise Http404
    reviews = explain_reviews(results[0].sheet.scoring, me, results[0].sheet)
    return show(request, "marks/my_payments.html", me, assignment, tab="my-marks", result=results[0], reviews=reviews)


@login_not_required
def why_honest(request: HttpRequest) -> HttpResponse:
    return render(request, "marks/why_honest.html")
