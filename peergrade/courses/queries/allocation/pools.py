"""Pools: parts of a class that review only among themselves. Every allocation is made one pool at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Expression, F, QuerySet

from peergrade.courses.models import Assignment, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import reviewers_in, work_in_play


@dataclass(frozen=True)
class Division:
    """Expressions for the pool of a row of Submission and of Enrolment. Each is an integer, never null."""

    of_work: Expression | F
    of_reviewer: Expression | F


def division_of(assignment: Assignment) -> Division | None:
    """None where the whole class is one pool."""
    return None


@dataclass(frozen=True)
class Pool:
    """Its counts are read once, so take a new one after work or people have come or gone."""

    assignment: Assignment
    # None for the whole class.
    key: int | None = None

    @property
    def work(self) -> QuerySet[Submission]:
        work, division = work_in_play(self.assignment), division_of(self.assignment)
        return work.alias(in_pool=division.of_work).filter(in_pool=self.key) if division else work

    @property
    def reviewers(self) -> QuerySet[Enrolment]:
        people, division = reviewers_in(self.assignment), division_of(self.assignment)
        return people.alias(in_pool=division.of_reviewer).filter(in_pool=self.key) if division else people

    @cached_property
    def size(self) -> int:
        return self.work.count()

    @property
    def quota(self) -> int:
        """How many reviews an author here can be asked for, and the fewest that each piece should get."""
        return max(min(self.assignment.reviews_per_student, self.size - 1), 0)

    @property
    def is_small(self) -> bool:
        """Every author reviews all the other work."""
        return self.size <= self.assignment.reviews_per_student + 1

    @cached_property
    def share(self) -> int:
        """How many reviews each piece gets, rounded down: more than the quota where reviewers outnumber work."""
        return self.quota * self.reviewers.count() // max(self.size, 1)


def pools_in(assignment: Assignment) -> list[Pool]:
    division = division_of(assignment)
    return _pools(assignment, work_in_play(assignment), division.of_work if division else None)


def pool_of_work(work: Submission) -> Pool:
    division = division_of(work.assignment)
    return _pools(work.assignment, Submission.objects.filter(pk=work.pk), division.of_work if division else None)[0]


def pool_of_reviewer(assignment: Assignment, student: Enrolment) -> Pool:
    division = division_of(assignment)
    return _pools(assignment, Enrolment.objects.filter(pk=student.pk), division.of_reviewer if division else None)[0]


def _pools(assignment: Assignment, rows: QuerySet[Any], pool: Expression | F | None) -> list[Pool]:
    if pool is None:
        return [Pool(assignment)]
    keys = rows.annotate(in_pool=pool).order_by("in_pool").values_list("in_pool", flat=True).distinct()
    return [Pool(assignment, key) for key in keys]
