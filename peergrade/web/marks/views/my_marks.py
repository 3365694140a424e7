"""A student's own released marks, and why they are what they are."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from peergrade.courses.access import STUDENTS
from peergrade.courses.models import Part
from peergrade.courses.queries.marks.results import transcript_of
from peergrade.courses.queries.marks.sheets import released_sheets
from peergrade.courses.queries.marks.takeaways import latest_takeaways, takeaways
from peergrade.courses.queries.marks.working_out import standings
from peergrade.web.pages import enter_assignment, enter_course, show


def my_marks(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STUDENTS)
    transcript = transcript_of(me, released_sheets(me.course))
    return show(
        request,
        "marks/my_marks.html",
        me,
        tab="my-marks",
        transcript=transcript,
        rows=list(zip(transcript.assignments, standings(transcript.assignments, me), strict=True)),
        takeaways=latest_takeaways(transcript, me),
    )


def my_payments(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    transcript = transcript_of(me, released_sheets(me.course, Part.MARKS))
    result = next((one for one in transcript.assignments if one.sheet.assignment_id == assignment.pk), None)
    if not result or not result.sheet.scoring:
        raise Http404
    return show(
        request,
        "marks/my_payments.html",
        me,
        assignment,
        tab="my-marks",
        result=result,
        overall=transcript.overall,
        standing=standings([result], me)[0],
        takeaways=takeaways(result, me),
    )


@login_not_required
def why_honest(request: HttpRequest) -> HttpResponse:
    return render(request, "marks/why_honest.html")
