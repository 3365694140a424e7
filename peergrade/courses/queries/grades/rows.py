"""A sheet's grades, for lists."""

from collections.abc import Collection

from django.db.models import Exists, F, OuterRef, QuerySet

from peergrade.courses.models import Assignment, Course, Enrolment, GradeRow, MarkSheet, Override, Submission


def grades_by_work(sheet: MarkSheet | None, submission_ids: Collection[int]) -> dict[int, GradeRow]:
    return {row.submission_id: row for row in sheet.grades.filter(submission__in=submission_ids)} if sheet else {}


def grades_with_authors(sheet: MarkSheet) -> QuerySet[GradeRow]:
    return sheet.grades.prefetch_related("submission__author", "submission__team")


def graded_for_nobody(course: Course) -> QuerySet[Assignment]:
    """Imported assignments with work whose author is not known."""
    unowned = Submission.objects.filter(assignment=OuterRef("pk"), author=None, team=None, is_sample=False)
    return course.assignments.filter(Exists(unowned), imported=True)


def overrides_of(student: Enrolment) -> QuerySet[Override]:
    return student.overrides.select_related("assignment").order_by("pk")


def override_for(student: Enrolment, assignment: Assignment | None, kind: str) -> Override | None:
    return student.overrides.filter(assignment=assignment, kind=kind).first()


def grades_on(sheets: QuerySet[MarkSheet], author: Enrolment | None) -> QuerySet[GradeRow]:
    """One person's, or everyone's."""
    rows = GradeRow.objects.filter(sheet__in=sheets).select_related("submission__author").defer("submission__text")
    rows = rows.filter(submission__author=author) if author else rows
    return rows.annotate(updated_at=F("sheet__updated_at"), out_of=F("sheet__out_of"))
