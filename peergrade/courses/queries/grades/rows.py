"""A sheet's grades, for lists."""

from collections.abc import Collection

from django.db.models import Exists, OuterRef, QuerySet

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
