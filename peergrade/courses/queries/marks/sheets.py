"""Finding mark sheets. Anything shown to a student must come through `released_sheets`."""

from django.db.models import QuerySet

from peergrade.courses.models import Assignment, Course, MarkSheet, Part


def provisional_sheets(course: Course) -> QuerySet[MarkSheet]:
    return MarkSheet.objects.filter(course=course, stage=MarkSheet.Stage.PROVISIONAL)


def released_sheets(course: Course, part: Part | None = None) -> QuerySet[MarkSheet]:
    """Name the part that will be read: a sheet also holds rows of parts that it does not show."""
    sheets = MarkSheet.objects.filter(course=course, stage=MarkSheet.Stage.RELEASED)
    return sheets.filter(MarkSheet.showing(part)) if part else sheets


def provisional_sheet(course: Course, assignment: Assignment | None = None) -> MarkSheet | None:
    return provisional_sheets(course).filter(assignment=assignment).select_related("scoring__run").first()


def released_sheet(course: Course, assignment: Assignment | None = None, part: Part | None = None) -> MarkSheet | None:
    """With no part, the latest. The course's own sheet holds only marks."""
    return released_sheets(course, part).filter(assignment=assignment).select_related("scoring__run").last()
