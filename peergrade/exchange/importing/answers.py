"""Write one assignment's assessments and answers in bulk, leaving alone what is already there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
from django.db import connection
from django.utils import timezone

from mechanisms.bulk import insert_rows, nullable, read_numbers
from mechanisms.core.arrays import Floats, Ints
from peergrade.courses.models import Answer, Assessment
from peergrade.exchange.models import Change
from peergrade.exchange.reviews.result import Marks, grouped

_CHUNK = 500
_ANSWERS_AT_ONCE = 50_000


@dataclass(frozen=True)
class Rows:
    """Database ids for each row of `marks`. Staff have reviewer 0; `exact` is NaN where it is the level's."""

    marks: Marks
    submission: Ints
    reviewer: Ints
    criterion: Ints
    level: Ints
    exact: Floats


@dataclass(frozen=True)
class Difference:
    """Which rows are new and which change an answer. `assessment` is 0 where there is none yet."""

    assessment: Ints
    new: Ints
    changed: Ints
    changed_answers: Ints


def _find(wanted: tuple[Ints, Ints], held: tuple[Ints, Ints]) -> Ints:
    """For each wanted pair, its place among the distinct pairs held, or -1."""
    if not len(held[0]):
        return np.full(len(wanted[0]), -1)
    span = int(max(wanted[1].max(initial=0), held[1].max())) + 1
    keys, asked = held[0] * span + held[1], wanted[0] * span + wanted[1]
    order = np.argsort(keys)
    place = order[np.minimum(np.searchsorted(keys[order], asked), len(keys) - 1)]
    return np.where(keys[place] == asked, place, -1)


def _assessment_ids(change: Change, kind: str, rows: Rows) -> Ints:
    held = Assessment.objects.filter(assignment=change.assignment, kind=kind)
    pk, submission, reviewer = np.nan_to_num(read_numbers(held, "pk", "submission", "reviewer")).astype(np.int64)
    # A submission has one staff grade, whoever gave it.
    reviewer *= kind != Assessment.Kind.STAFF
    return np.append(pk, 0)[_find((rows.submission, rows.reviewer), (submission, reviewer))]


def compare(change: Change, kind: str, rows: Rows) -> Difference:
    assessment = _assessment_ids(change, kind, rows)
    held = Answer.objects.filter(assessment__assignment=change.assignment, assessment__kind=kind)
    pk, owner, criterion, level, exact = read_numbers(held, "pk", "assessment", "criterion", "level", "exact_points")
    place = _find((assessment, rows.criterion), (owner.astype(np.int64), criterion.astype(np.int64)))
    old = np.flatnonzero(place >= 0)
    at = place[old]
    # A staff grade between levels is its points, whichever level happens to be nearest.
    same_level = (level[at] == rows.level[old]) & np.isnan(exact[at]) & np.isnan(rows.exact[old])
    differs = ~(same_level | (exact[at] == rows.exact[old]))
    return Difference(assessment, np.flatnonzero(place < 0), old[differs], pk[at][differs].astype(np.int64))


def write(
    change: Change, kind: str, rows: Rows, difference: Difference, advance: Callable[[float], None] = lambda _: None
) -> None:
    """Adds to `change.answers` whatever undoing it must put back. `advance` hears what share is done."""
    for start in range(0, len(difference.changed_answers), _CHUNK):
        replaced = Answer.objects.filter(pk__in=difference.changed_answers[start : start + _CHUNK].tolist())
        change.answers += map(list, replaced.values_list("assessment", "criterion", "level", "exact_points", "comment"))
        replaced.delete()
    added = difference.new[difference.assessment[difference.new] > 0]
    pairs = zip(difference.assessment[added].tolist(), rows.criterion[added].tolist(), strict=True)
    change.answers += ([assessment, criterion, None, None, ""] for assessment, criterion in pairs)
    touch(np.unique(difference.assessment[np.concatenate([added, difference.changed])]).tolist())
    advance(0.1)
    _add_assessments(change, kind, rows, np.flatnonzero(difference.assessment == 0))
    places = np.concatenate([difference.new, difference.changed])
    assessment = _assessment_ids(change, kind, rows)
    places = places[np.argsort(assessment[places], kind="stable")]

    def answers() -> Iterator[tuple[Any, ...]]:
        for start in range(0, len(places), _ANSWERS_AT_ONCE):
            advance(0.3 + 0.7 * start / len(places))
            part = places[start : start + _ANSWERS_AT_ONCE]
            ids = (column[part].tolist() for column in (assessment, rows.criterion, rows.level))
            yield from zip(*ids, nullable(rows.exact[part]), rows.marks.comment.take(part), strict=True)

    insert_rows(Answer, ["assessment", "criterion", "level", "exact_points", "comment"], answers())


def touch(assessments: list[int]) -> None:
    for start in range(0, len(assessments), _CHUNK):
        Assessment.objects.filter(pk__in=assessments[start : start + _CHUNK]).update(updated_at=timezone.now())


def _add_assessments(change: Change, kind: str, rows: Rows, places: Ints) -> None:
    # In the long form a review's overall comment may be on any one of its rows.
    places = places[np.argsort(rows.marks.overall_comment.take(places).blank(), kind="stable")]
    first = places[grouped(rows.submission[places] * (int(rows.reviewer.max()) + 1) + rows.reviewer[places])[0]]
    now = connection.ops.adapt_datetimefield_value(change.source.saved_at)
    same = (change.assignment_id, str(kind), str(Assessment.Status.SUBMITTED), change.source_id, now)
    insert_rows(
        Assessment,
        ["submission", "reviewer", "comment", "assignment", "kind", "status", "import_id", "submitted_at"],
        zip(
            rows.submission[first].tolist(),
            [reviewer or None for reviewer in rows.reviewer[first].tolist()],
            rows.marks.overall_comment.take(first),
            *map(repeat, same),
            strict=False,
        ),
    )
