"""Feeding the grade rule (`mechanisms.core.grades`), and reading back what a sheet kept of its working."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from math import isclose
from typing import Any

import numpy as np

from mechanisms.bulk import read_numbers
from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.grades import Scale, criterion_points, grade_work
from mechanisms.core.rubric import Table
from mechanisms.models import Run
from mechanisms.runs import table_of
from peergrade.courses.models import Assessment, Assignment, GradeRow, MarkSheet
from peergrade.courses.queries.grades.random_checks import grades_of_unknown_choice, random_grades
from peergrade.courses.queries.marks.reports import report_table, scored_criteria
from peergrade.courses.queries.reviews.answers import criteria_of
from peergrade.courses.queries.rubrics.as_released import to_keep

PACKED = np.dtype("<f8")


@dataclass(frozen=True)
class Grades:
    """`columns` are named as the fields of GradeRow, and `summary` as those of MarkSheet."""

    columns: dict[str, Any]
    summary: dict[str, Any]
    before_penalty: Floats


@dataclass(frozen=True)
class GradeSum:
    """Each criterion's name, weight and points, and what they come to."""

    parts: list[tuple[str, float, float]]
    points: float
    out_of: float


def compute_grades(assignment: Assignment, run: Run) -> Grades:
    """Peers' grades come from the run's frozen reviews, and staff grades from the present."""
    criteria = scored_criteria(assignment)
    scored = [criterion.pk for criterion in criteria]
    work = read_numbers(assignment.submissions.filter(is_sample=False), "pk", "days_late")
    ids, days_late = work[:, np.argsort(work[0])].astype(np.int64)
    peers = _peers_in(run, scored, ids)
    staff = _indexed(report_table(assignment, criteria, Assessment.Kind.STAFF), scored, scored, ids)

    weight = np.array([criterion.weight for criterion in criteria], dtype=np.float64)
    best = np.array([max(level.points for level in criterion.levels.all()) for criterion in criteria], np.float64)
    for table in (peers, staff):
        np.maximum.at(best, table.criterion, table.points)
    scale = Scale(weight, best)
    staff_grade = scale.percent(criterion_points(staff, len(ids), len(criteria), "mean"))
    penalty = np.minimum(days_late * assignment.late_penalty, 100).astype(np.float64)

    reviewed, by_staff = np.bincount(peers.submission, minlength=len(ids)) > 0, ~np.isnan(staff_grade)
    by_peers = int((reviewed & ~by_staff).sum())
    # Where staff graded everything, nothing was picked.
    is_check = (
        reviewed & by_staff & (np.isin(ids, read_numbers(random_grades(assignment), "submission")) | (not by_peers))
    )
    unasked = reviewed & by_staff & ~is_check
    unasked &= np.isin(ids, read_numbers(grades_of_unknown_choice(assignment), "submission"))

    graded = partial(grade_work, peers, scale, rule=assignment.grade_rule, staff_grade=staff_grade, penalty=penalty)
    found = graded(is_check=is_check, correct=assignment.calibrated)
    if_random = graded(is_check=is_check | unasked, correct=False).comparison if unasked.any() else None
    columns = {
        "submission": ids,
        "reviews": found.reviews,
        "peer_grade": found.peer_grade,
        "staff_grade": staff_grade,
        "spread": found.spread,
        "penalty": penalty,
        "earned_grade": found.grade,
        "grade": found.grade,
        "peer_mean": found.peer_mean,
        "set_aside": found.set_aside,
        "corrected_grade": found.corrected_grade,
        "section_shift": found.pool_shift,
        "is_corrected": found.is_corrected,
        "margin": found.margin,
        "is_check": is_check,
        "is_disputed": found.is_disputed,
        "criterion_points": np.array([row.tobytes() for row in found.points.astype(PACKED)], dtype=object),
    }
    summary = {
        "out_of": scale.out_of,
        "grade_rule": assignment.grade_rule,
        "rubric": to_keep(criteria_of(assignment), dict(zip(scored, best.tolist(), strict=True))),
        "calibration": {
            "checks": int(is_check.sum()),
            "unasked": int(unasked.sum()),
            "by_peers": by_peers,
            "by_staff": int(by_staff.sum()),
            "is_applied": assignment.calibrated and found.comparison is not None,
            "comparison": found.comparison and asdict(found.comparison),
            "if_random": if_random and asdict(if_random),
        },
    }
    return Grades(columns, summary, found.before_penalty)


def regrade(sheet: MarkSheet, run: Run) -> dict[str, Floats | Ints]:
    """A sheet's grades again, from the run's frozen reviews and the rubric, staff grades and choices that it kept."""
    stored = read_numbers(sheet.grades.all(), "submission", "staff_grade", "penalty")
    ids, staff_grade, penalty = stored[:, np.argsort(stored[0])]
    submissions, scored = ids.astype(np.int64), _scored(sheet)
    found = grade_work(
        _peers_in(run, [one["id"] for one in scored], submissions),
        Scale(*(np.array([one[name] for one in scored], np.float64) for name in ("weight", "best"))),
        rule=sheet.grade_rule,
        staff_grade=staff_grade,
        is_check=np.isin(ids, read_numbers(sheet.grades.filter(is_check=True), "submission")),
        penalty=penalty,
        correct=sheet.calibration["is_applied"],
    )
    return {
        "submission": submissions,
        "peer_grade": found.peer_grade,
        "earned_grade": found.grade,
        "before_penalty": found.before_penalty,
    }


def regrade_oldest(sheet: MarkSheet, run: Run) -> dict[str, Floats | Ints]:
    """The same for a sheet from release 0.1.0, which kept neither its grade rule nor each criterion's most points.

    The rule is whichever fits better. The peers' grade is taken as stored where the run cannot give it: for work with a
    criterion that nobody answered, and for all work if a criterion had no weight in the payments.
    """
    stored = read_numbers(sheet.grades.all(), "submission", "peer_grade", "staff_grade", "penalty")
    ids, peer_grade, staff_grade, penalty = stored[:, np.argsort(stored[0])]
    weight = np.array([one["weight"] for one in run.criteria], np.float64)
    if sheet.out_of and weight.all():
        peers = _peers_in(run, [one["id"] for one in run.criteria], ids.astype(np.int64))
        by_rule = [
            100 * criterion_points(peers, len(ids), len(weight), rule) @ weight / sheet.out_of
            for rule in Assignment.GradeRule.values
        ]
        fresh = max(by_rule, key=lambda grades: int(np.isclose(grades, peer_grade).sum()))
        peer_grade = np.where(np.isnan(fresh), peer_grade, fresh)
    before_penalty = np.where(np.isnan(staff_grade), peer_grade, staff_grade)
    return {
        "submission": ids.astype(np.int64),
        "peer_grade": peer_grade,
        "earned_grade": np.maximum(before_penalty - penalty, 0),
        "before_penalty": before_penalty,
    }


def grade_sum(sheet: MarkSheet, row: GradeRow) -> GradeSum | None:
    """The points behind the peers' grade, as the sheet kept them. None where they do not simply add up to it."""
    if not row.criterion_points or row.peer_grade is None:
        return None
    kept = zip(_scored(sheet), np.frombuffer(row.criterion_points, PACKED).tolist(), strict=True)
    answered = [(one, points) for one, points in kept if not np.isnan(points)]
    total = sum(one["weight"] * points for one, points in answered)
    out_of = sum(one["weight"] * one["best"] for one, _ in answered)
    # The mean of whole reviews is not the sum of the criteria's means, if some reviews skip a criterion.
    if not out_of or not isclose(100 * total / out_of, row.peer_grade, abs_tol=1e-6):
        return None
    return GradeSum([(one["name"], one["weight"], points) for one, points in answered], total, out_of)


def _scored(sheet: MarkSheet) -> list[dict[str, Any]]:
    return [one for one in sheet.rubric if one["best"] is not None]


def _peers_in(run: Run, criteria: Sequence[int], submissions: Ints) -> Table:
    return _indexed(table_of(run), [stored["id"] for stored in run.criteria], criteria, submissions)


def _indexed(table: Table, its_criteria: Sequence[int], criteria: Sequence[int], submissions: Ints) -> Table:
    """Index the table by these criteria and submissions, leaving out any others."""
    place = {pk: index for index, pk in enumerate(criteria)}
    criterion = np.array([place.get(pk, -1) for pk in its_criteria], dtype=np.int64)[table.criterion]
    keep = (criterion >= 0) & np.isin(table.submission, submissions)
    row = np.searchsorted(submissions, table.submission[keep])
    pool = None if table.pool is None else table.pool[keep]
    return Table(table.reviewer[keep], row, criterion[keep], table.level[keep], table.points[keep], pool)
