"""How the class's work did as a whole: the spread of its grades, and its weakest criteria."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from peergrade.courses.models import MarkSheet
from peergrade.courses.queries.grades.grade_rule import PACKED
from peergrade.courses.queries.marks.mark_rule import mark_histogram

# In points out of 100. Criteria that are closer than this are not ranked in words.
NOTICEABLE_GAP = 5


@dataclass(frozen=True)
class CriterionResult:
    name: str
    percent: float
    """The mean of the points that the peers gave each piece, out of the most that the criterion gives."""


@dataclass(frozen=True)
class ClassWork:
    """A team's work counts once."""

    graded: int
    lower_quartile: float
    median: float
    upper_quartile: float
    histogram: dict[str, Any]
    criteria: list[CriterionResult]
    """Weakest first."""

    @property
    def weakest(self) -> list[CriterionResult]:
        """Those that are about as low as the lowest, and clearly below the best."""
        if not self.criteria:
            return []
        lowest, best = self.criteria[0].percent, self.criteria[-1].percent
        low = [one for one in self.criteria if one.percent < lowest + NOTICEABLE_GAP]
        return [one for one in low if one.percent <= best - NOTICEABLE_GAP]


def class_work(sheet: MarkSheet) -> ClassWork | None:
    """None if no work has a grade."""
    return _class_work(sheet, (sheet.updated_at, sheet.fingerprint))


@lru_cache(maxsize=128)
def _class_work(sheet: MarkSheet, _version: object) -> ClassWork | None:
    """Every row is read, so the answer is kept until one changes."""
    rows = list(sheet.grades.exclude(grade=None).values_list("grade", "criterion_points"))
    if not rows:
        return None
    grades = np.array([grade for grade, _ in rows])
    lower, median, upper = np.quantile(grades, [0.25, 0.5, 0.75]).tolist()
    criteria = _criteria(sheet, b"".join(points for _, points in rows))
    return ClassWork(len(grades), lower, median, upper, mark_histogram(grades.clip(0, 100)), criteria)


def _criteria(sheet: MarkSheet, packed: bytes) -> list[CriterionResult]:
    scored = [one for one in sheet.rubric if one["best"] is not None]
    if not scored:
        return []
    columns = np.frombuffer(packed, PACKED).reshape(-1, len(scored)).T
    results = [
        CriterionResult(one["name"], float(100 * np.nanmean(points) / one["best"]))
        for one, points in zip(scored, columns, strict=True)
        if one["best"] > 0 and not np.isnan(points).all()
    ]
    return sorted(results, key=lambda one: one.percent)
