"""Reads about a course's imports."""

from django.db.models import QuerySet

from peergrade.courses.models import Course
from peergrade.exchange.models import Change, Import


def imports_of(course: Course, *, with_notes: bool) -> QuerySet[Import]:
    return course.imports.defer("preview", *([] if with_notes else ["problems", "notes"]))


def changes_by(record: Import) -> QuerySet[Change]:
    return record.changes.select_related("assignment").order_by("pk")
