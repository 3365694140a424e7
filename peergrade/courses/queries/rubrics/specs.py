"""A rubric as plain values."""

from dataclasses import dataclass

from peergrade.courses.models import Answer, Rubric


@dataclass(frozen=True)
class LevelSpec:
    name: str
    points: float
    description: str = ""
    id: int | None = None


@dataclass(frozen=True)
class CriterionSpec:
    """`levels` run from the lowest up."""

    name: str
    levels: tuple[LevelSpec, ...] = ()
    description: str = ""
    weight: float = 1.0
    comment_only: bool = False
    ordered: bool = True
    id: int | None = None

    @property
    def most_points(self) -> float:
        return self.weight * max((level.points for level in self.levels), default=0)


@dataclass(frozen=True)
class RubricSpec:
    name: str
    criteria: tuple[CriterionSpec, ...]
    external_id: str = ""

    @property
    def most_points(self) -> float:
        return sum(criterion.most_points for criterion in self.criteria)


def spec_of(rubric: Rubric) -> RubricSpec:
    criteria = tuple(
        CriterionSpec(
            each.name,
            tuple(LevelSpec(level.name, level.points, level.description, level.pk) for level in each.levels.all()),
            each.description,
            each.weight,
            each.comment_only,
            each.ordered,
            each.pk,
        )
        for each in rubric.criteria.prefetch_related("levels")
    )
    return RubricSpec(rubric.name, criteria, rubric.external_id)


def has_reviews(rubric: Rubric) -> bool:
    """Drafts, staff grades and practice count too: each points at a level."""
    # Asked by level, as that is how answers are indexed.
    with_level = Answer.objects.filter(level__criterion__rubric=rubric)
    return with_level.exists() or Answer.objects.filter(level=None, criterion__rubric=rubric).exists()
