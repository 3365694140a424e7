"""What a rubric asks of a reviewer, as values that are equal only while its words, points and ids are."""

from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assignment, Criterion


class Option(NamedTuple):
    """A level."""

    pk: int
    name: str
    description: str
    points: float


class Question(NamedTuple):
    """A criterion."""

    pk: int
    name: str
    description: str
    weight: float
    comment_only: bool
    levels: tuple[Option, ...]

    @property
    def options(self) -> tuple[Option, ...]:
        """Those that may be chosen."""
        return () if self.comment_only else self.levels


_OWN_FIELDS = Question._fields[:-1]


def questions_of(assignment: Assignment) -> tuple[Question, ...]:
    width, questions = len(_OWN_FIELDS), []
    for criterion, rows in groupby(_rows_of(assignment.rubric_id), lambda row: row[:width]):
        levels = tuple(Option._make(row[width:]) for row in rows if row[width] is not None)
        questions.append(Question._make((*criterion, levels)))
    return tuple(questions)


@Prepared
def _rows_of(rubric: Given) -> QuerySet[Criterion, Any]:
    criteria = Criterion.objects.filter(rubric=rubric).order_by("position", "pk", "levels__position", "levels__pk")
    return criteria.values_list(*_OWN_FIELDS, *(f"levels__{name}" for name in Option._fields))
