"""Working out the grade of each submission from its reviews."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.rubric import Table, ratio
from mechanisms.models import Run
from mechanisms.runs import table_of
from peergrade.courses.models import Assessment, Assignment, Criterion
from peergrade.courses.queries.marks.reports import report_table, scored_criteria


@dataclass(frozen=True)
class Grades:
    """`columns` are named as the fields of GradeRow."""

    out_of: float
    columns: dict[str, Floats | Ints]


def compute_grades(assignment: Assignment, run: Run) -> Grades:
    """Peers' grades come from the run's frozen reviews, and staff grades from the present."""
    criteria = scored_criteria(assignment)
    work = read_numbers(assignment.submissions.filter(is_sample=False), "pk", "days_late")
    ids, days_late = work[:, np.argsort(work[0])].astype(np.int64)
    peers = _on_rubric(table_of(run), [stored["id"] for stored in run.criteria], criteria, ids)
    staff = report_table(assignment, criteria, Assessment.Kind.STAFF)
    staff = _on_rubric(staff, [criterion.pk for criterion in criteria], criteria, ids)

    weight = np.array([criterion.weight for criterion in criteria], dtype=np.float64)
    best = np.array([max(level.points for level in criterion.levels.all()) for criterion in criteria], np.float64)
    for table in (peers, staff):
        np.maximum.at(best, table.criterion, table.points)

    peer_grade = _percent(peers, len(ids), weight, best, assignment.grade_rule)
    staff_grade = _percent(staff, len(ids), weight, best, assignment.grade_rule)
    reviews, spread = _reviews_and_spread(peers, len(ids), weight, best)
    penalty = np.minimum(days_late * assignment.late_penalty, 100).astype(np.float64)
    earned = np.maximum(np.where(np.isnan(staff_grade), peer_grade, staff_grade) - penalty, 0)
    columns: dict[str, Floats | Ints] = {
        "submission": ids,
        "reviews": reviews,
        "peer_grade": peer_grade,
        "staff_grade": staff_grade,
        "spread": spread,
        "penalty": penalty,
        "earned_grade": earned,
        "grade": earned,
    }
    return Grades(float(weight @ best), columns)


def _on_rubric(table: Table, criterion_ids: Sequence[int], criteria: list[Criterion], submissions: Ints) -> Table:
    """Index the table by today's criteria and submissions, leaving out any that have gone."""
    place = {criterion.pk: index for index, criterion in enumerate(criteria)}
    criterion = np.array([place.get(pk, -1) for pk in criterion_ids], dtype=np.int64)[table.criterion]
    keep = (criterion >= 0) & np.isin(table.submission, submissions)
    row = np.searchsorted(submissions, table.submission[keep])
    return Table(table.reviewer[keep], row, criterion[keep], table.level[keep], table.points[keep])


def _percent(table: Table, size: int, weight: Floats, best: Floats, rule: str) -> Floats:
    """Each criterion's median or mean, as a share of the most that the criteria answered could give."""
    earned, possible = np.zeros(size), np.zeros(size)
    for index in range(len(weight)):
        rows = table.criterion == index
        submission, points = table.submission[rows], table.points[rows]
        count = np.bincount(submission, minlength=size)
        seen = count > 0
        if rule == Assignment.GradeRule.MEAN:
            middle = np.bincount(submission, points, size)[seen] / count[seen]
        else:
            ranked, first = points[np.lexsort((points, submission))], (np.cumsum(count) - count)[seen]
            middle = (ranked[first + (count[seen] - 1) // 2] + ranked[first + count[seen] // 2]) / 2
        earned[seen] += weight[index] * middle
        possible[seen] += weight[index] * best[index]
    return 100 * ratio(earned, possible)


def _reviews_and_spread(table: Table, size: int, weight: Floats, best: Floats) -> tuple[Ints, Floats]:
    pairs, review = np.unique(table.reviewer * size + table.submission, return_inverse=True)
    submission = pairs % max(size, 1)
    earned = np.bincount(review, weight[table.criterion] * table.points).astype(np.float64)
    possible = np.bincount(review, (weight * best)[table.criterion]).astype(np.float64)
    percent = 100 * ratio(earned, possible)
    kindest, harshest = np.full(size, np.nan), np.full(size, np.nan)
    np.fmax.at(kindest, submission, percent)
    np.fmin.at(harshest, submission, percent)
    return np.bincount(submission, minlength=size), kindest - harshest
