"""Pools: parts of a class that review only among themselves. Every allocation is made one pool at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Expression, QuerySet

from peergrade.courses.models import Assignment, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import reviewers_in, work_in_play
from peergrade.courses.queries.sections.pools import pool_of_a_student, pool_of_a_submission, students_of_pool


@dataclass(frozen=True)
class Pool:
    """Its counts are read once, so take a new one after work or people have come or gone."""

    assignment: Assignment
    # A section's id, or None for the whole class.
    key: int | None = None

    @property
    def work(self) -> QuerySet[Submission]:
        work = work_in_play(self.assignment)
        return work if self.key is None else work.filter(pool=self.key)

    @property
    def reviewers(self) -> QuerySet[Enrolment]:
        people = reviewers_in(self.assignment)
        return people if self.key is None else people & students_of_pool(self.assignment, self.key)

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
    """Work has a pool once `place_work` has seen it. Talks have none to share out: each is rated by all who hear it."""
    if assignment.live:
        return []
    if not assignment.within_sections:
        return [Pool(assignment)]
    keys = work_in_play(assignment).exclude(pool=None).order_by("pool").values_list("pool", flat=True).distinct()
    return [Pool(assignment, key) for key in keys]


def pool_of_work(work: Submission) -> Pool:
    return _pool_of(work.assignment, Submission.objects.filter(pk=work.pk), pool_of_a_submission)


def pool_of_reviewer(assignment: Assignment, student: Enrolment) -> Pool:
    return _pool_of(assignment, Enrolment.objects.filter(pk=student.pk), pool_of_a_student)


def _pool_of(assignment: Assignment, row: QuerySet[Any], rule: Callable[[Assignment], Expression]) -> Pool:
    if not assignment.within_sections:
        return Pool(assignment)
    return Pool(assignment, row.values_list(rule(assignment), flat=True).get())
