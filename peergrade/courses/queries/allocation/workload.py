"""What one student may be told about their own reviewing. Each part is looked up when a page first asks for it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet

from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import OPEN, peer_reviews, quota
from peergrade.courses.queries.allocation.pools import Pool, pool_of_reviewer
from peergrade.courses.queries.reviews.quota import due_and_done
from peergrade.prepared import Given, Prepared

Kind, Status = Assessment.Kind, Assessment.Status


class _Counts(NamedTuple):
    due: int = 0
    done: int = 0
    open: int = 0
    expired: int = 0


@dataclass(frozen=True)
class Workload:
    assignment: Assignment
    student: Enrolment
    # Their own or their team's.
    work: Submission | None
    is_excused: bool

    @property
    def handed_in(self) -> bool:
        return self.work is not None

    @property
    def held_back(self) -> bool:
        return hasattr(self.work, "held")

    @property
    def due(self) -> int:
        """As their mark counts it."""
        return self.done if self.is_excused else self._counts.due

    @property
    def done(self) -> int:
        return self._counts.done

    @property
    def open(self) -> int:
        return self._counts.open

    @property
    def expired(self) -> int:
        return self._counts.expired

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

    @cached_property
    def awaits_reviews(self) -> bool:
        return self.work is not None and not _a_finished_review_of(self.work)

    @cached_property
    def _pool(self) -> Pool:
        return pool_of_reviewer(self.assignment, self.student)

    @cached_property
    def _counts(self) -> _Counts:
        return _Counts(*_counts_for.one(self.assignment, self.student) or ())


@Prepared
def _counts_for(assignment: Given, student: Given) -> QuerySet[Assessment, Any]:
    counted = due_and_done(peer_reviews(assignment).filter(reviewer=student)).annotate(
        open=Count("pk", filter=OPEN),
        expired=Count("pk", filter=Q(status=Status.MISSED, ended=Assessment.Ended.EXPIRED)),
    )
    return counted.values_list(*_Counts._fields)


@Prepared
def _a_finished_review_of(work: Given) -> QuerySet[Assessment, Any]:
    finished = Assessment.objects.filter(submission=work, status=Status.SUBMITTED, kind__in=(Kind.PEER, Kind.STAFF))
    return finished.order_by().values_list("pk")[:1]
