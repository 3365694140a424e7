"""The rubric as a sheet keeps it, so that editing it later changes nothing that students have been shown."""

from collections.abc import Mapping
from typing import Any

from peergrade.courses.models import Criterion, Level, MarkSheet


def to_keep(criteria: list[Criterion], best: Mapping[int, float]) -> list[dict[str, Any]]:
    """`best` is the most points of each criterion that counts towards the grade."""
    return [
        {
            "id": one.pk,
            "name": one.name,
            "weight": one.weight,
            "best": best.get(one.pk),
            "levels": [{"id": level.pk, "name": level.name, "points": level.points} for level in one.levels.all()],
        }
        for one in criteria
    ]


def rubric_on(sheet: MarkSheet) -> dict[Criterion, list[Level]]:
    """In order. These are copies for showing, never for saving."""
    return {
        Criterion(id=one["id"], name=one["name"], weight=one["weight"]): [Level(**level) for level in one["levels"]]
        for one in sheet.rubric
    }
