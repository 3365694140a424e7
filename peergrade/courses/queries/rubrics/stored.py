from dataclasses import dataclass

from peergrade.courses.models import Criterion, Level, Rubric


@dataclass(frozen=True)
class StoredCriterion:
    """A criterion's id, and its levels from the lowest up."""

    pk: int
    levels: list[Level]


def stored_criteria(rubric: Rubric) -> dict[str, StoredCriterion]:
    """Those that take a score, by name."""
    criteria = Criterion.objects.filter(rubric=rubric, comment_only=False).prefetch_related("levels")
    return {each.name: StoredCriterion(each.pk, list(each.levels.all())) for each in criteria if each.levels.all()}
