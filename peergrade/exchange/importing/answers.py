"""A file's scores as the batch that the course's one writer of reviews takes."""

from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from peergrade.courses.actions.reviews.review_batch import Batch
from peergrade.courses.actions.reviews.review_plan import Plan, plan_batch
from peergrade.courses.errors import RefusedItems
from peergrade.courses.models import Assessment, Assignment
from peergrade.exchange.problems import Findings, quoted
from peergrade.exchange.reviews.result import Marks, grouped


@dataclass(frozen=True)
class Rows:
    """Database ids for each row of `marks`. Staff have reviewer 0; `exact` is NaN where it is the level's."""

    marks: Marks
    submission: Ints
    reviewer: Ints
    criterion: Ints
    level: Ints
    exact: Floats


def plan(assignment: Assignment, kind: str, rows: Rows) -> Plan:
    """What saving them would do. If the course's rules refuse any, so is the file, by its rows."""
    marks = rows.marks
    first, review = grouped(rows.submission * (int(rows.reviewer.max(initial=0)) + 1) + rows.reviewer)
    # In the long form a review's overall comment may be on any one of its rows.
    commented, worded = np.flatnonzero(~marks.overall_comment.blank())[::-1], first.copy()
    worded[review[commented]] = commented
    batch = Batch(
        kind,
        whole=False,
        submission=rows.submission[first],
        reviewer=rows.reviewer[first],
        overall_comment=lambda places: marks.overall_comment.take(worded[places]),
        review=review,
        criterion=rows.criterion,
        level=rows.level,
        exact=rows.exact,
        comment=marks.comment.take,
    )
    try:
        return plan_batch(assignment, batch)
    except RefusedItems as refusals:
        findings = Findings()
        for row, refusal in sorted((int(first[place]), each.message) for place, each in refusals.by_place.items()):
            who = "staff" if kind == Assessment.Kind.STAFF else quoted(marks.reviewer[row])
            findings.add(f"{quoted(marks.submission[row])}, scored by {who}: {refusal}", int(marks.rows[row]))
        findings.refuse_if_any()
        raise
