"""What one student may be told about their own reviewing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Count, Expression, Q, QuerySet, Window

from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS
from peergrade.courses.models import Assessment, Assignment, Enrolment
from peergrade.courses.queries.allocation.pairs import CREDITED, HELD, quota
from peergrade.courses.queries.allocation.pools import Pool, pool_of_reviewer
from peergrade.courses.queries.assignments.own_part import OwnPart
from peergrade.courses.queries.reviews.quota import due_within

Kind, Status = Assessment.Kind, Assessment.Status


@dataclass(frozen=True)
class Workload:
    assignment: Assignment
    student: Enrolment
    own: OwnPart
    # The peer reviews that they hold, read through `with_counts`.
    reviews: Sequence[Assessment]

    @property
    def handed_in(self) -> bool:
        return self.own.work is not None

    @property
    def held_back(self) -> bool:
        return hasattr(self.own.work, "held")

    @property
    def is_excused(self) -> bool:
        return self.own.is_excused

    @property
    def due(self) -> int:
        """As their mark counts it."""
        return self.done if self.is_excused else self._count("due")

    @property
    def done(self) -> int:
        return self._count("done")

    @property
    def open(self) -> int:
        return sum(one.status in Assessment.OPEN for one in self.reviews)

    @property
    def expired(self) -> int:
        return sum(one.status == Status.MISSED and one.ended == Assessment.Ended.EXPIRED for one in self.reviews)

    @property
    def owed(self) -> int:
        return self.due - self.done

    @property
    def has_extra(self) -> bool:
        return self.open > self.owed

    @cached_property
    def class_is_small(self) -> bool:
        possible = self._pool.quota if self.assignment.within_sections else quota(self.assignment)
        return possible < self.assignment.reviews_per_student

    @cached_property
    def section_is_too_small(self) -> bool:
        return self.assignment.within_sections and self._pool.size < MIN_SHARED_SUBMISSIONS

    @property
    def awaits_reviews(self) -> bool:
        return self.handed_in and not self.own.work_is_reviewed

    @cached_property
    def _pool(self) -> Pool:
        return pool_of_reviewer(self.assignment, self.student)

    def _count(self, name: str) -> int:
        return int(getattr(self.reviews[0], name)) if self.reviews else 0


def with_counts(reviews: QuerySet[Assessment], quota: Expression) -> QuerySet[Assessment]:
    """One student's reviews of one assignment, each with how many peer reviews they have `due` and `done` there."""
    held, done = (Window(Count("pk", filter=Q(kind=Kind.PEER) & which)) for which in (HELD, CREDITED))
    return reviews.annotate(done=done, due=due_within(quota, held, done))
