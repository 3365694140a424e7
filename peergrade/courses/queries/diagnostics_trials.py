"""Trials of other scoring options, and how their marks differ from the current ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import QuerySet

from mechanisms.models import Run
from mechanisms.runs import earnings_of
from peergrade.courses.models import Assignment, Enrolment, Scoring
from peergrade.courses.queries.marks import compute_marks, effort_in
from peergrade.courses.queries.reports import options_of, scored_criteria

LARGE_MOVE = 10
MOVERS_SHOWN = 10


@dataclass(frozen=True)
class Move:
    person: Enrolment
    before: float
    after: float

    @property
    def change(self) -> float:
        return self.after - self.before


@dataclass(frozen=True)
class Comparison:
    """`before` and `after` are named as the fields of MarkSheet. Overrides are left aside."""

    before: dict[str, Any]
    after: dict[str, Any]
    typical_move: float | None
    up: int
    down: int
    """How many marks move by more than LARGE_MOVE points."""
    movers: list[Move]


def trials_of(assignment: Assignment) -> QuerySet[Scoring]:
    return Scoring.objects.filter(assignment=assignment, trial__isnull=False).select_related("run").order_by("-pk")


def describe_changes(assignment: Assignment, options: Mapping[str, Any]) -> list[str]:
    """A sentence for each way in which `options` differ from the assignment's own."""
    old = options_of(assignment)
    new = old | dict(options)
    sentences = []
    if new["mechanism"] != old["mechanism"]:
        sentences.append(f"Score with {Assignment.Mechanism(new['mechanism']).label}.")
    for criterion in scored_criteria(assignment):
        was_out, is_out = (criterion.pk in one["excluded_criteria"] for one in (old, new))
        if is_out != was_out:
            sentences.append(f"Leave “{criterion}” out of the payments." if is_out else f"Pay for “{criterion}” again.")
        was_fixed, is_fixed = (one["known_signs"].get(str(criterion.pk)) for one in (old, new))
        if is_fixed != was_fixed:
            names = [level.name for level in criterion.levels.all()]
            sentences.append(f"For “{criterion}”, {_describe_signs(is_fixed, names)}.")
    return sentences


def compare(assignment: Assignment, current: Run, trial: Run) -> Comparison:
    """This assignment's reviewing marks under both runs, on the course's present scale."""
    course, effort = assignment.course, effort_in(assignment)
    before, after = (
        compute_marks([(earnings_of(run), effort)], base=course.mark_base, target=course.mark_target)
        for run in (current, trial)
    )
    old, new = before.columns["mark"], after.columns["mark"]
    change = new - old
    moved = np.flatnonzero(np.abs(change) >= 0.5)
    rows = moved[np.argsort(-np.abs(change[moved]), kind="stable")[:MOVERS_SHOWN]]
    ids = [int(pk) for pk in before.columns["enrolment"][rows]]
    people = Enrolment.objects.in_bulk(ids)
    return Comparison(
        before=before.summary,
        after=after.summary,
        typical_move=None if np.isnan(change).all() else float(np.nanmean(np.abs(change))),
        up=int((change > LARGE_MOVE).sum()),
        down=int((change < -LARGE_MOVE).sum()),
        movers=[Move(people[pk], float(old[row]), float(new[row])) for pk, row in zip(ids, rows, strict=True)],
    )


def _describe_signs(signs: list[list[int]] | None, names: list[str]) -> str:
    if not signs or len(signs) != len(names):
        return "learn from the reviews which levels agree"
    parts = []
    for sign, verb in ((1, "always"), (-1, "never")):
        cells = np.argwhere(np.triu(np.array(signs) == sign))
        if len(cells):
            parts.append(f"{verb} count {', '.join(f'{names[i]} with {names[j]}' for i, j in cells)} as agreeing")
    return ", and ".join(parts) or "learn from the reviews which levels agree"
