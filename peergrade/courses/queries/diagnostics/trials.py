"""Trials of other scoring options, and how their marks differ from the current ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import QuerySet

from mechanisms.models import Job, Run
from mechanisms.records import to_json
from mechanisms.runs import earnings_of
from peergrade.courses.models import Assignment, Enrolment, Scoring
from peergrade.courses.queries.marks.effort import effort_in
from peergrade.courses.queries.marks.mark_rule import compute_marks
from peergrade.courses.queries.marks.reports import options_of, scored_criteria

LARGE_MOVE = 10
MOVERS_SHOWN = 10
FIGURES = ("honest_below_lazy", "mean_mark", "mean_payment", "reliability")


@dataclass(frozen=True)
class Move:
    person: Enrolment
    before: float
    after: float

    @property
    def change(self) -> float:
        return self.after - self.before


@dataclass(frozen=True)
class TrialOutcome:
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


def compare(assignment: Assignment, current: Run, trial: Run) -> dict[str, Any]:
    """This assignment's reviewing marks under both runs, on the course's present scale, ready to be stored."""
    course, effort = assignment.course, effort_in(assignment)
    before, after = (compute_marks([(earnings_of(run), effort)], course.rule) for run in (current, trial))
    old, new = before.columns["mark"], after.columns["mark"]
    change = new - old
    moved = np.flatnonzero(np.abs(change) >= 0.5)
    rows = moved[np.argsort(-np.abs(change[moved]), kind="stable")[:MOVERS_SHOWN]]
    return {
        "before": {name: to_json(before.summary[name]) for name in FIGURES},
        "after": {name: to_json(after.summary[name]) for name in FIGURES},
        "typical_move": None if np.isnan(change).all() else float(np.nanmean(np.abs(change))),
        "up": int((change > LARGE_MOVE).sum()),
        "down": int((change < -LARGE_MOVE).sum()),
        "movers": to_json([(before.columns["enrolment"][row], old[row], new[row]) for row in rows]),
    }


def comparison_of(trial: Scoring) -> TrialOutcome | None:
    """None until a worker has made it."""
    if (stored := trial.comparison) is None:
        return None
    people = Enrolment.objects.in_bulk([pk for pk, _, _ in stored["movers"]])
    movers = [Move(people[pk], old, new) for pk, old, new in stored["movers"] if pk in people]
    return TrialOutcome(stored["before"], stored["after"], stored["typical_move"], stored["up"], stored["down"], movers)


def comparing(assignment: Assignment) -> tuple[bool, str]:
    """Whether a worker still has to compare the trials, and why it gave up if it did."""
    job = assignment.comparisons.order_by("pk").last()
    return (job.is_unfinished, job.error if job.status == Job.Status.FAILED else "") if job else (False, "")


def _describe_signs(signs: list[list[int]] | None, names: list[str]) -> str:
    if not signs or len(signs) != len(names):
        return "learn from the reviews which levels agree"
    parts = []
    for sign, verb in ((1, "always"), (-1, "never")):
        cells = np.argwhere(np.triu(np.array(signs) == sign))
        if len(cells):
            parts.append(f"{verb} count {', '.join(f'{names[i]} with {names[j]}' for i, j in cells)} as agreeing")
    return ", and ".join(parts) or "learn from the reviews which levels agree"
