"""Payments and grades as plain tables. An empty cell is "not scored", never zero."""

from peergrade.courses.models import Part, StudentGrade
from peergrade.exchange.exports.selection import CHUNK, Selection, rounded
from peergrade.exchange.tables.writers import Rows


def payment_rows(selection: Selection) -> Rows:
    sheet = selection.own_sheet()
    has_marks = not selection.assignment or bool(sheet and sheet.marks_per_assignment)
    yield [
        *("reviewer", "reviews", "payment", "standard_error", "name", "email", "section", "reviews_due"),
        *("mark", "mark_low", "mark_high", "overridden") * has_marks,
        "status",
        *("mark_rule", "class_payment") * has_marks,
    ]
    if sheet is None:
        return
    for row in (
        selection.scope.narrow(sheet.marks.all()).select_related("enrolment").order_by("enrolment").iterator(CHUNK)
    ):
        person = row.enrolment
        marks = (*map(rounded, (row.mark, row.mark_low, row.mark_high)), "yes" * row.overridden)
        yield [
            *(person.key, row.reviews_done, row.payment, row.error),
            *(person.name, person.email, person.section, row.reviews_due),
            *marks * has_marks,
            sheet.stage,
            *(sheet.mark_rule, row.class_payment) * has_marks,
        ]


def grade_rows(selection: Selection) -> Rows:
    has_teams = selection.course.assignments.exclude(team_set=None).exists()
    yield [
        *("assignment", "submission", "author", "name", "email", "section", "reviews"),
        *("peer_percent", "staff_percent", "late_penalty", "percent", "points", "out_of", "overridden", "status"),
        *("correction", "margin"),
        *("team", "factor") * has_teams,
    ]
    for title, sheet in selection.assignment_sheets(Part.GRADES):
        rows = selection.scope.narrow(StudentGrade.objects.on(sheet))
        for row in (
            rows.select_related("submission__author", "submission__team", "member")
            .order_by("submission", "member")
            .iterator(CHUNK)
        ):
            author = row.student
            points = None if row.grade is None or sheet.out_of is None else row.grade * sheet.out_of / 100
            yield [
                *(title, row.submission.key),
                *((author.key, author.name, author.email, author.section) if author else [""] * 4),
                row.reviews,
                *map(rounded, (row.peer_grade, row.staff_grade, row.penalty, row.grade, points, sheet.out_of)),
                *("yes" * row.overridden, sheet.stage, rounded(row.correction), rounded(row.margin)),
                *((str(row.submission.team or ""), row.factor) * has_teams),
            ]
