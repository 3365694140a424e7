"""Staff's table of provisional grades."""

from typing import Any

from django.http import HttpRequest, HttpResponse

from peergrade.courses.access import STAFF
from peergrade.courses.queries.grades.rows import grades_with_authors
from peergrade.courses.queries.grades.verdict import verdict_on
from peergrade.courses.queries.marks.scoring import scoring_status
from peergrade.web.pages import enter_assignment, paginate, show
from peergrade.web.tables import ordered, searched_work

GRADE_COLUMNS = {
    "name": ("submission__author__sort_name", "submission__team_id", "submission__external_id"),
    "reviews": ("reviews",),
    "peers": ("peer_grade",),
    "spread": ("spread",),
    "staff": ("staff_grade",),
    "grade": ("grade",),
    "margin": ("margin",),
    "corrected": ("corrected_grade",),
}


def grades(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    if assignment.feedback_only:
        return show(request, "rounds/no_grade.html", me, assignment)
    scoring = scoring_status(assignment)
    table: dict[str, Any] = {}
    if scoring.sheet:
        rows = searched_work(request, grades_with_authors(scoring.sheet), assignment, "submission")
        rows, sort = ordered(request, rows, GRADE_COLUMNS, "name")
        table = {"page": paginate(request, rows), "sort": sort}
        table["verdict"] = verdict_on(scoring.sheet)
    return show(
        request, "grades/grades.html", me, assignment, tab="grades", scoring=scoring, sheet=scoring.sheet, **table
    )
