"""Finding mark sheets. Anything shown to a student must come through `released_sheets`."""

from django.db.models import QuerySet

from peergrade.courses.models import Assignment, Course, MarkSheet


def provisional_sheets(course: Course) -> QuerySet[MarkSheet]:
    return MarkSheet.objects.filter(course=course, stage=MarkSheet.Stage.PROVISIONAL)


def released_sheets(course: Course) -> QuerySet[MarkSheet]:
    return MarkSheet.objects.filter(course=course, stage=MarkSheet.Stage.RELEASED)


def provisional_sheet(course: Course, assignment: Assignment | None = None) -> MarkSheet | None:
    return provisional_sheets(course).filter(assignment=assignment).select_related("scoring__run").first()


def released_sheet(course: Course, assignment: Assignment | None = None) -> MarkSheet | None:
    return released_sheets(course).filter(assignment=assignment).select_related("scoring__run").first()
