"""Staff's tables of provisional payments and marks, and one student's detail."""

from typing import Any

from django.http import HttpRequest, HttpResponse

from peergrade.courses import access
from peergrade.courses.access import STAFF
from peergrade.courses.models import MarkSheet
from peergrade.courses.queries.marks.results import released_mark, transcript_of
from peergrade.courses.queries.marks.rows import marks_with_people, scored_while_open
from peergrade.courses.queries.marks.scoring import course_is_scoring, scoring_status
from peergrade.courses.queries.marks.sheets import (
    provisional_sheet,
    provisional_sheets,
    released_sheet,
)
from peergrade.courses.queries.marks.takeaways import takeaways
from peergrade.courses.queries.marks.working_out import standings
from peergrade.courses.queries.submissions.listing import work_in_course
from peergrade.web.marks.histogram import histogram
from peergrade.web.pages import enter_assignment, enter_course, paginate, show
from peergrade.web.tables import ordered, searched

MARK_COLUMNS = {
    "name": ("enrolment__sort_name",),
    "reviews": ("reviews_done",),
    "payment": ("payment",),
    "mark": ("mark", "payment"),
}


def assignment_payments(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    scoring = scoring_status(assignment)
    table = _mark_table(request, scoring.sheet, "payment")
    return show(request, "marks/payments.html", me, assignment, tab="payments", scoring=scoring, **table)


def course_payments(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    is_scoring = course_is_scoring(me.course)
    table = _mark_table(request, provisional_sheet(me.course), "mark")
    released = released_sheet(me.course)
    return show(
        request,
        "marks/course_payments.html",
        me,
        tab="course-payments",
        is_scoring=is_scoring,
        released=released,
        still_open=scored_while_open(me.course),
        **table,
    )


def student(request: HttpRequest, enrolment_id: int) -> HttpResponse:
    me, person = access.about_person(request.user, enrolment_id, STAFF)
    transcript = transcript_of(person, provisional_sheets(me.course))
    reviewed = [result for result in transcript.assignments if result.reviewing]
    asked_for = [result for result in reviewed if str(result.sheet.assignment_id) == request.GET.get("assignment")]
    chosen = (asked_for or reviewed)[-1] if reviewed else None
    found = takeaways(chosen, person) if chosen else None
    reviews = found.reviews if found else []
    reviewed_work = work_in_course(me.course, [review.submission_id for review in reviews])
    work = {one.pk: one for one in access.visible(me, reviewed_work)}
    return show(
        request,
        "marks/student.html",
        me,
        tab="course-payments",
        person=person,
        transcript=transcript,
        rows=list(zip(transcript.assignments, standings(transcript.assignments, person), strict=True)),
        released=released_mark(person),
        chosen=chosen,
        takeaways=found,
        still_open=scored_while_open(me.course),
        reviews=[(review, work.get(review.submission_id)) for review in reviews],
    )


def _mark_table(request: HttpRequest, sheet: MarkSheet | None, chart_of: str) -> dict[str, Any]:
    if sheet is None:
        return {}
    rows, sort = ordered(request, searched(request, marks_with_people(sheet), "enrolment"), MARK_COLUMNS, "name")
    page = paginate(request, rows)
    return {"sheet": sheet, "chart": histogram(sheet, chart_of), "page": page, "sort": sort}
