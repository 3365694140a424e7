"""Marks, sheets and runs, for lists."""

from django.db.models import F, QuerySet

from peergrade.courses.models import Assignment, Course, Doubt, Enrolment, Excusal, MarkRow, MarkSheet, Scoring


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


def sheet_with_run(sheets: QuerySet[MarkSheet], assignment: Assignment) -> MarkSheet | None:
    return sheets_for(sheets, assignment.pk).select_related("scoring__run").first()


def marks_on(sheets: QuerySet[MarkSheet], person: Enrolment | None) -> QuerySet[MarkRow]:
    """One person's, or everyone's."""
    rows = MarkRow.objects.filter(sheet__in=sheets).select_related("enrolment")
    rows = rows.filter(enrolment=person) if person else rows
    return rows.annotate(updated_at=F("sheet__updated_at"), has_mark=F("sheet__marks_per_assignment"))


def decided_doubts(doubts: QuerySet[Doubt]) -> QuerySet[Doubt]:
    return doubts.exclude(status=Doubt.Status.WAITING)


def excusals_in(assignment: Assignment) -> QuerySet[Excusal]:
    return assignment.excusals.select_related("enrolment")
