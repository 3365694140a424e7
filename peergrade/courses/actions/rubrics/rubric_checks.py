"""What makes a rubric usable. A refusal's field is a path, such as criteria.0.levels.2.points."""

from collections.abc import Sequence
from dataclasses import replace

from peergrade.courses.actions.cleaning import clean_line, clean_markdown, clean_text
from peergrade.courses.errors import Refused
from peergrade.courses.markup.markdown import why_too_complex
from peergrade.courses.queries.rubrics.specs import CriterionSpec, LevelSpec, RubricSpec

MAX_CRITERIA = 50
MAX_LEVELS = 25
MAX_DESCRIPTION = 5_000
MAX_POINTS = 10_000
MAX_WEIGHT = 1_000
WHY_LOCKED = (
    "Reviews already use this rubric, and reviewers are paid by comparing the levels they chose, "
    "so everyone must have had the same choices. You can change wording and weights, "
    "or duplicate the rubric for a later assignment."
)


def cleaned(spec: RubricSpec) -> RubricSpec:
    rubric = RubricSpec(
        clean_line(spec.name, "name", "The rubric's name", 255, required=True),
        tuple(_cleaned_criterion(criterion, index) for index, criterion in enumerate(spec.criteria)),
        clean_text(spec.external_id, "external_id", "The id", 255),
    )
    # One page draws them all.
    descriptions = [criterion.description for criterion in rubric.criteria]
    descriptions += [level.description for criterion in rubric.criteria for level in criterion.levels]
    if why_not := why_too_complex("\n\n".join(descriptions)):
        raise Refused(f"Taken together, the rubric's wording {why_not}", "criteria")
    return rubric


def check_shape(criteria: Sequence[CriterionSpec], *, levels_too: bool) -> None:
    """Levels that reviews already use are not checked: an import may have brought any scale."""
    if levels_too and len(criteria) > MAX_CRITERIA:
        raise Refused(f"A rubric may have {MAX_CRITERIA} criteria; this has {len(criteria):,}.", "criteria")
    _check_names_differ(criteria, "criteria", "Two criteria")
    for index, criterion in enumerate(criteria):
        path = f"criteria.{index}"
        if not 0 <= criterion.weight <= MAX_WEIGHT:
            raise Refused(f"Give “{criterion.name}” a weight from 0 to {MAX_WEIGHT:,}.", f"{path}.weight")
        if not criterion.comment_only:
            _check_names_differ(criterion.levels, f"{path}.levels", f"Two levels of “{criterion.name}”")
            if levels_too:
                _check_levels(criterion, f"{path}.levels")
    if not any(criterion.levels and criterion.weight for criterion in criteria):
        raise Refused("A rubric needs at least one criterion with levels and a weight above 0.", "criteria")


def check_same_levels(criteria: Sequence[CriterionSpec], before: Sequence[CriterionSpec]) -> None:
    scales = {criterion.id: _scale(criterion) for criterion in before}
    if len(criteria) != len(before) or any(criterion.id is None for criterion in criteria):
        raise Refused(f"Criteria cannot be added or removed. {WHY_LOCKED}", "criteria")
    for index, criterion in enumerate(criteria):
        if _scale(criterion) != scales[criterion.id]:
            message = f"The levels and points of “{criterion.name}” cannot change. {WHY_LOCKED}"
            raise Refused(message, f"criteria.{index}.levels")


def _scale(criterion: CriterionSpec) -> list[tuple[int | None, float]]:
    return [(level.id, level.points) for level in criterion.levels]


def _cleaned_criterion(criterion: CriterionSpec, index: int) -> CriterionSpec:
    path, label = f"criteria.{index}", f"criterion {index + 1}"
    name, description = _wording(criterion, path, label)
    levels = []
    for position, level in enumerate(() if criterion.comment_only else criterion.levels):
        words = _wording(level, f"{path}.levels.{position}", f"level {position + 1} of “{name}”")
        levels.append(replace(level, name=words[0], description=words[1]))
    return replace(criterion, name=name, description=description, levels=tuple(levels))


def _wording(part: CriterionSpec | LevelSpec, path: str, label: str) -> tuple[str, str]:
    return (
        clean_line(part.name, f"{path}.name", f"The name of {label}", 255, required=True),
        clean_markdown(part.description, f"{path}.description", f"The description of {label}", MAX_DESCRIPTION),
    )


def _check_names_differ(parts: Sequence[CriterionSpec | LevelSpec], path: str, what: str) -> None:
    seen = set()
    for index, part in enumerate(parts):
        if part.name.casefold() in seen:
            raise Refused(f"{what} are called “{part.name}”. Rename one.", f"{path}.{index}.name")
        seen.add(part.name.casefold())


def _check_levels(criterion: CriterionSpec, path: str) -> None:
    levels = criterion.levels
    if not 2 <= len(levels) <= MAX_LEVELS:
        raise Refused(f"“{criterion.name}” needs from 2 to {MAX_LEVELS} levels; it has {len(levels)}.", path)
    for index, level in enumerate(levels):
        where, field = f"“{level.name}” in “{criterion.name}”", f"{path}.{index}.points"
        if not 0 <= level.points <= MAX_POINTS:
            raise Refused(f"Give {where} a number of points from 0 to {MAX_POINTS:,}.", field)
        if criterion.ordered and index and level.points < levels[index - 1].points:
            message = f"{where} has fewer points than the level before it. List levels from the lowest up."
            raise Refused(message, field)
