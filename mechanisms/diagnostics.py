"""Diagnosing a scoring run, and reading what was found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from django.db import transaction

from mechanisms import jobs
from mechanisms.core.arrays import Bools, Floats, Ints
from mechanisms.core.diagnostics.diagnosis import Diagnosis, diagnose
from mechanisms.core.diagnostics.planner import payment_overlap
from mechanisms.core.diagnostics.reviewers import Habits, Reviewers, examine_reviewers
from mechanisms.core.rubric import Criterion, RubricScores, combine, earnings
from mechanisms.core.scoring import Scores
from mechanisms.models import Diagnostics, Job, Run
from mechanisms.records import from_json, to_json
from mechanisms.runs import compute, criteria_of, earnings_of, table_of

FLAGS_KEPT = 500


@dataclass(frozen=True)
class Background:
    """What the reports do not say. Keys are the ids that the run uses."""

    sections: Mapping[int, str] = field(default_factory=dict)
    lengths: Mapping[int, float] = field(default_factory=dict)
    staff_points: Mapping[int, Mapping[int, float]] = field(default_factory=dict)
    """By criterion, then submission."""


@dataclass(frozen=True)
class Results:
    criteria: tuple[Diagnosis, ...]
    """In the order of the run's criteria."""
    section_names: tuple[str, ...]
    overlap: float | None
    """The correlation between one review's payments on two criteria."""
    flagged: Sequence[Habits]
    """The reviewers most worth a look, at most FLAGS_KEPT of `flagged_count`."""
    flagged_count: int


@transaction.atomic
def request_diagnostics(run: Run) -> None:
    """Asking again before a worker has started adds nothing."""
    if not run.diagnostics.filter(status=Job.Status.WAITING).select_for_update().first():
        jobs.start(Diagnostics.objects.create(run=run))


def diagnose_run(job: Diagnostics, background: Background) -> None:
    run = job.run
    table, scores = compute(run)
    criteria = criteria_of(run)
    names = sorted(set(background.sections.values()))
    place = {name: index for index, name in enumerate(names)}
    section = _look_up({who: place[name] for who, name in background.sections.items()}, table.reviewer)
    length = _look_up(background.lengths, table.submission)
    found = []
    for index, criterion in enumerate(criteria):
        rows = table.criterion == index
        found.append(
            diagnose(
                table.reviewer[rows],
                table.submission[rows],
                table.level[rows],
                n_levels=criterion.n_levels,
                seed=run.seed,
                mechanism=run.mechanism,
                ordered=criterion.ordered,
                known_signs=None if criterion.known_signs is None else np.array(criterion.known_signs),
                scores=_scores_of(criterion, scores, rows),
                section=np.nan_to_num(section[rows], nan=len(names)) if len(names) > 1 else None,
                pool=None if table.pool is None else table.pool[rows],
                signal=length[rows],
                staff=_look_up(background.staff_points.get(criterion.id, {}), table.submission[rows]),
            )
        )
    reviewers = examine_reviewers([(table, criteria)], earnings(table, scores))
    count = int(reviewers.flagged.sum())
    flagged = tuple(map(reviewers.habits, reviewers.by_concern()[: min(count, FLAGS_KEPT)]))
    results = Results(tuple(found), tuple(names), payment_overlap(table, scores.payments), flagged, count)
    job.results = to_json(results)
    with jobs.finishing(job):
        job.save(update_fields=["results"])
        run.diagnostics.filter(pk__lt=job.pk).exclude(status__in=Job.UNFINISHED).delete()


def results_of(run: Run) -> Results | None:
    stored = run.diagnostics.filter(status=Job.Status.DONE).order_by("pk").last()
    return from_json(Results, stored.results) if stored else None


def reviewers_of(runs: Sequence[Run]) -> Reviewers:
    """Every reviewer's habits over several runs, which say far more than one."""
    assignments = [(table_of(run), criteria_of(run)) for run in runs]
    return examine_reviewers(assignments, combine([earnings_of(run) for run in runs]))


def _scores_of(criterion: Criterion, scores: RubricScores, rows: Bools) -> Scores | None:
    """None for a criterion left out of the payments, which is diagnosed as if it were in."""
    if criterion.id not in scores.matrices:
        return None
    parts = (scores.payments, scores.agreement, scores.chance, scores.luck)
    payments, agreement, chance, luck = (part[rows] for part in parts)
    return Scores(payments, agreement, chance, luck, scores.matrices[criterion.id])


def _look_up(values: Mapping[int, float], ids: Ints) -> Floats:
    distinct, place = np.unique(ids, return_inverse=True)
    found: Floats = np.array([values.get(one, np.nan) for one in distinct.tolist()], dtype=np.float64)[place]
    return found
