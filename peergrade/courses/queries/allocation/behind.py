"""The lists on the progress page that call for action."""

from typing import Any

from django.db.models import Count, QuerySet, Window

from peergrade.courses.models import Assignment, Enrolment
from peergrade.courses.queries.allocation.progress import is_behind, students_of_class


def students_behind(assignment: Assignment) -> QuerySet[Enrolment]:
    return students_of_class(assignment).filter(is_behind(assignment))


def first_few(rows: QuerySet[Any], most: int) -> list[Any]:
    """Each has the number of rows `in_all`, which saves a second query."""
    return list(rows.annotate(in_all=Window(Count("*")))[:most])
