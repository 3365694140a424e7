"""Marks, sheets and runs, for lists."""

from django.db.models import QuerySet

from peergrade.courses.models import Assignment, Course, MarkRow, MarkSheet, Scoring


def marks_with_people(sheet: MarkSheet) -> QuerySet[MarkRow]:
    return sheet.marks.prefetch_related("enrolment")


def scored_while_open(course: Course) -> list[str]:
    """The titles of assignments whose unfinished reviews lower the provisional marks, though they are not yet due."""
    sheets = course.sheets.filter(stage=MarkSheet.Stage.PROVISIONAL, assignment__phase=Assignment.Phase.REVIEWING)
    return list(sheets.order_by("assignment").values_list("assignment__title", flat=True))


def sheets_for(sheets: QuerySet[MarkSheet], assignment_id: int | None) -> QuerySet[MarkSheet]:
    """None is the whole course."""
    return sheets.filter(assignment=assignment_id)


def scorings_with_trials(assignment: Assignment) -> QuerySet[Scoring]:
    return assignment.scorings.select_related("run")
