"""Where overrides and the course's reviewing mark get in each other's way."""

from django.db.models import Exists, OuterRef, QuerySet

from peergrade.courses.models import Assignment, Course, Enrolment, MarkRow, MarkSheet, Override


def why_not_carried(student: Enrolment, assignment: Assignment) -> str:
    """Empty if an override of this assignment's mark would move the course's. Until it is scored, it is taken to."""
    if student.overrides.filter(assignment=None).exists():
        return "The course's mark does not move, as it is itself overridden."
    sheets = assignment.sheets.exclude(stage=MarkSheet.Stage.SUPERSEDED).filter(shows_marks=True)
    if sheets.exists() and not student.mark_rows.filter(sheet__in=sheets, reviews_due__gt=0).exists():
        return "The course's mark does not move, as no reviews were due from this student in that assignment."
    return ""


def outdated_course_overrides(course: Course) -> QuerySet[Override]:
    """Those that will hold a course's mark still, though it has more reviews, or other reviews, to take in."""
    rows = MarkRow.objects.filter(sheet__course=course, sheet__assignment=None, enrolment=OuterRef("enrolment"))
    same = rows.filter(
        sheet__stage=MarkSheet.Stage.RELEASED,
        reviews_due=OuterRef("reviews_due"),
        reviews_done=OuterRef("reviews_done"),
    )
    changed = rows.filter(~Exists(same), sheet__stage=MarkSheet.Stage.PROVISIONAL)
    overrides = Override.objects.filter(enrolment__course=course, enrolment__dropped=False, assignment=None)
    return overrides.filter(Exists(changed)).select_related("enrolment").order_by("enrolment__sort_name", "pk")
