"""How far each student and each piece of work has got, for the progress page.

The reviews are read once, as columns of ids, and counted here. Counting them in the database takes a pass for each
figure, and another for each list.
"""

from dataclasses import dataclass

import numpy as np
from django.db.models import Case, When

from mechanisms.bulk import read_ids
from mechanisms.core.arrays import Bools, Ints
from peergrade.courses.access import WHOLE_CLASS, Scope
from peergrade.courses.models import Assessment, Assignment
from peergrade.courses.queries.allocation.pairs import THROWN_OUT, peer_reviews
from peergrade.courses.queries.allocation.progress import (
    COUNTED,
    enough_reviews,
    must_hand_in,
    students_of_class,
    work_of_class,
)
from peergrade.courses.queries.reviews.quota import are_owing

Status = Assessment.Status
# The statuses that a reviewer holds, besides the two that nearly all reviews have.
OTHERS = (Status.STARTED, Status.MISSED, Status.EXCLUDED)


@dataclass(frozen=True)
class Totals:
    students: int
    handed_in: int
    late: int
    done: int
    started: int
    not_started: int
    missed: int
    thrown_out: int

    @property
    def reviews(self) -> int:
        return self.done + self.started + self.not_started + self.missed + self.thrown_out


@dataclass(frozen=True, eq=False)
class Students:
    """In order of id. `done` holds only if it was asked for, with `count_done`."""

    ids: Ints
    done: Ints
    is_behind: Bools


@dataclass(frozen=True, eq=False)
class Work:
    """In order of id. `author` is 0 where there is no sole author."""

    ids: Ints
    author: Ints
    finished: Ints
    started: Ints
    lacks_reviews: Bools


@dataclass(frozen=True)
class Standings:
    totals: Totals
    students: Students
    work: Work


def standings(assignment: Assignment, scope: Scope = WHOLE_CLASS, *, count_done: bool = False) -> Standings:
    """A section's reviews are those that its students write. Its work is what they made, whoever reviews it."""
    students = np.sort(read_ids(scope.narrow(students_of_class(assignment)), "pk")[0])
    pieces = read_ids(work_of_class(assignment), "pk", "author", "days_late")
    authors, authored = (
        read_ids(assignment.authorships.all(), "enrolment", "submission") if assignment.team_set_id else pieces[1::-1]
    )
    if not scope.is_whole:
        pieces = pieces[:, np.isin(pieces[0], authored[np.isin(authors, students)])]
    work, author, days_late = pieces[:, np.argsort(pieces[0])]

    reviews = peer_reviews(assignment)
    place = Case(*(When(status=status, then=n) for n, status in enumerate(OTHERS)))
    assigned_to = read_ids(reviews.filter(status=Status.ASSIGNED), "reviewer")[0]
    rest_by, rest_of, status = read_ids(
        reviews.filter(status__in=OTHERS).annotate(place=place), "reviewer", "submission", "place"
    )
    # Where every review is in, nobody owes one, and who wrote which may not matter.
    by_reviewer = count_done or not scope.is_whole or bool(len(assigned_to) or len(rest_by))
    columns = read_ids(reviews.filter(COUNTED), "submission", *["reviewer"] * by_reviewer)
    finished_of, finished_by = columns[0], columns[1] if by_reviewer else np.zeros_like(columns[0])
    started, missed, excluded = (status == n for n in range(len(OTHERS)))
    thrown_out_by = read_ids(reviews.filter(THROWN_OUT), "reviewer")[0] if excluded.any() else rest_by[:0]

    submitted = _tally(finished_by, students)
    done = submitted + _tally(rest_by[excluded], students) - _tally(thrown_out_by, students)
    is_behind = are_owing(submitted + _tally(np.append(assigned_to, rest_by), students), done, assignment)
    if must_hand_in(assignment):
        is_behind |= _tally(authors, students) == 0
    if is_behind.any():
        is_behind &= _tally(read_ids(assignment.excusals.all(), "enrolment")[0], students) == 0

    finished = _tally(finished_of, work)
    lacks_reviews = finished < enough_reviews(assignment)
    if lacks_reviews.any():
        graded = assignment.assessments.filter(COUNTED, kind=Assessment.Kind.STAFF)
        lacks_reviews &= _tally(read_ids(graded, "submission")[0], work) == 0

    def count(reviewers: Ints) -> int:
        return len(reviewers) if scope.is_whole else int(np.isin(reviewers, students).sum())

    totals = Totals(
        students=len(students),
        handed_in=len(work),
        late=int(np.count_nonzero(days_late)),
        done=count(finished_by) + count(rest_by[excluded]) - count(thrown_out_by),
        started=count(rest_by[started]),
        not_started=count(assigned_to),
        missed=count(rest_by[missed]),
        thrown_out=count(thrown_out_by),
    )
    return Standings(
        totals,
        Students(students, done, is_behind),
        Work(work, author, finished, _tally(rest_of[started], work), lacks_reviews),
    )


def _tally(named: Ints, ids: Ints) -> Ints:
    """How often each of the ids, which are in order, is named."""
    distinct, counts = np.unique(named, return_counts=True)
    is_asked = np.isin(distinct, ids)
    tally = np.zeros(len(ids), np.int64)
    tally[np.isin(ids, distinct)] = counts[is_asked]
    return tally
