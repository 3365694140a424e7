"""Whose work a review is of. Nobody may be both its reviewer and its author, whichever is named first."""

from typing import Any, TypeVar

import numpy as np
from django.db.models import QuerySet

from mechanisms.bulk import find_pairs, read_numbers
from mechanisms.core.arrays import Bools, Ints
from peergrade.courses.models import Assessment, Assignment
from peergrade.courses.queries.submissions.authors import too_close

_Rows = TypeVar("_Rows", bound=QuerySet[Any])
# Past this, reading the whole assignment is as quick, and a query can hold only so many values.
MOST_ASKED_FOR = 2000


def among(rows: _Rows, field: str, ids: Ints) -> _Rows:
    """At least the rows whose `field` is one of `ids`."""
    wanted = np.unique(ids)
    return rows if len(wanted) > MOST_ASKED_FOR else rows.filter(**{f"{field}__in": wanted.tolist()})


def is_own_work(assignment: Assignment, submission: Ints, person: Ints) -> Bools:
    work = np.unique(submission)
    pairs = list(too_close(assignment, work=work.tolist() if len(work) <= MOST_ASKED_FOR else None))
    people, theirs = np.array(pairs, np.int64).reshape(-1, 2).T
    return find_pairs((submission, person), (theirs, people)) >= 0


def is_reviewer(assignment: Assignment, submission: Ints, person: Ints) -> Bools:
    reviews = among(assignment.assessments.filter(kind=Assessment.Kind.PEER), "submission", submission)
    work, reviewer = read_numbers(reviews.exclude(reviewer=None), "submission", "reviewer").astype(np.int64)
    return find_pairs((submission, person), (work, reviewer)) >= 0
