"""A rubric to fill in, and what a review says on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Answer, Assessment, Assignment, Criterion, Level


@dataclass(frozen=True)
class Choice:
    """The answer to one criterion. `level` is a level's id."""

    level: int | None = None
    comment: str = ""


@dataclass(frozen=True)
class Said:
    criterion: Criterion
    level: Level | None
    comment: str


# By criterion id.
Answers = Mapping[int, Choice]


def level_field(criterion_id: int) -> str:
    """What forms and refusals call a criterion's level."""
    return f"level-{criterion_id}"


def comment_field(criterion_id: int) -> str:
    return f"comment-{criterion_id}"


def criteria_of(assignment: Assignment) -> list[Criterion]:
    """All of them, in order, with their levels loaded."""
    return list(Criterion.objects.filter(rubric=assignment.rubric_id).prefetch_related("levels"))


def stored_answers(review: Assessment) -> dict[int, Choice]:
    """As `answers_of`, for one review whose answers were not loaded with it."""
    return {criterion: Choice(level, comment) for criterion, level, comment in _answers_in(review)}


def answers_of(assessment: Assessment) -> dict[int, Choice]:
    return {answer.criterion_id: Choice(answer.level_id, answer.comment) for answer in assessment.answers.all()}


def in_rubric_words(criteria: list[Criterion], answers: Answers) -> list[Said]:
    """One for each criterion, answered or not."""
    said = []
    for criterion in criteria:
        choice = answers.get(criterion.pk, Choice())
        level = next((level for level in criterion.levels.all() if level.pk == choice.level), None)
        said.append(Said(criterion, level, choice.comment))
    return said


@Prepared
def _answers_in(review: Given) -> QuerySet[Answer, Any]:
    return Answer.objects.filter(assessment=review).values_list("criterion", "level", "comment")
