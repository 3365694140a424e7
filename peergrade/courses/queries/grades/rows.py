"""A sheet's grades, for lists."""

from collections.abc import Collection
from typing import Any

from django.db.models import BigIntegerField, Exists, ExpressionWrapper, F, OuterRef, QuerySet
from django.db.models.expressions import Combinable
from django.db.models.functions import Coalesce

from peergrade.courses.models import (
    Assignment,
    Course,
    Enrolment,
    GradeRow,
    MarkSheet,
    Override,
    StudentGrade,
    Submission,
)


def grades_by_work(sheet: MarkSheet | None, submission_ids: Collection[int]) -> dict[int, GradeRow]:
    return {row.submission_id: row for row in sheet.grades.filter(submission__in=submission_ids)} if sheet else {}


def grades_with_authors(sheet: MarkSheet) -> QuerySet[GradeRow]:
    # Naming the assignment keeps a sort by author from reading other assignments' work.
    rows = sheet.grades.filter(submission__assignment=sheet.assignment_id)
    return rows.prefetch_related("submission__author", "submission__team")


def graded_for_nobody(course: Course) -> QuerySet[Assignment]:
    """Imported assignments with work whose author is not known."""
    unowned = Submission.objects.filter(assignment=OuterRef("pk"), author=None, team=None, is_sample=False)
    return course.assignments.filter(Exists(unowned), imported=True)


def overrides_of(student: Enrolment) -> QuerySet[Override]:
    return student.overrides.select_related("assignment").order_by("pk")


def override_for(student: Enrolment, assignment: Assignment | None, kind: str) -> Override | None:
    return student.overrides.filter(assignment=assignment, kind=kind).first()


def grades_on(course: Course, sheets: QuerySet[MarkSheet], student: Enrolment | None, after: int = 0) -> QuerySet[Any]:
    """One person's, or everyone's. Each has a `place` in the list, which outlives the row and follows its submission.

    Rows well before the place `after` are left out.
    """
    rows = StudentGrade.objects.all().filter(
        sheet__in=list(sheets.filter(assignment__feedback_only=False).values_list("pk", flat=True))
    )
    rows = rows.of(student) if student else rows
    place: Combinable = F("submission_id")
    if course.assignments.exclude(team_set=None).exists():
        # A team's rows share a submission, and its members' ids lie far closer together than this.
        place = F("submission_id") * 2**24 + Coalesce("member", 0) % 2**24
        rows = rows.filter(submission__gte=after // 2**24)
    loaded = rows.select_related("submission__author", "submission__team", "member").defer("submission__text")
    return loaded.annotate(
        updated_at=F("sheet__updated_at"), out_of=F("sheet__out_of"), place=ExpressionWrapper(place, BigIntegerField())
    )
