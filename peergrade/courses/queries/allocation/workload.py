"""What one student may be told about their own reviewing. Each part is looked up when a page first asks for it."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Count, Q

from mechanisms.core.pools import MIN_SHARED_SUBMISSIONS
from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.allocation.pairs import CREDITED, HELD, OPEN, peer_reviews, quota
from peergrade.courses.queries.allocation.pools import Pool, pool_of_reviewer
from peergrade.courses.queries.reviews.quota import reviews_due

Kind, Status = Assessment.Kind, Assessment.Status


@dataclass(frozen=True)
class Workload:
    assignment: Assignment
    student: Enrolment
    # Their own or their team's.
    work: Submission | None

    @property
    def handed_in(self) -> bool:
        return self.work is not None

    @property
    def held_back(self) -> bool:
        return hasattr(self.work, "held")

    @cached_property
    def is_excused(self) -> bool:
        return self.assignment.excusals.filter(enrolment=self.student).exists()

    @property
    def due(self) -> int:
        """As their mark counts it."""
        return self._counts["done" if self.is_excused else "due"]

    @property
    def done(self) -> int:
        return self._counts["done"]

    @property
    def open(self) -> int:
        return self._counts["open"]

    @property
    def expired(self) -> int:
        return self._counts["expired"]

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
        counted = Q(status=Status.SUBMITTED, kind__in=(Kind.PEER, Kind.STAFF))
        return self.work is not None and not self.work.assessments.filter(counted).exists()

    @cached_property
    def _pool(self) -> Pool:
        return pool_of_reviewer(self.assignment, self.student)

    @cached_property
    def _counts(self) -> dict[str, int]:
        done = Count("pk", filter=CREDITED)
        theirs = peer_reviews(self.assignment).filter(reviewer=self.student)
        return theirs.aggregate(
            due=reviews_due(Count("pk", filter=HELD), done, self.assignment),
            done=done,
            open=Count("pk", filter=OPEN),
            expired=Count("pk", filter=Q(status=Status.MISSED, ended=Assessment.Ended.EXPIRED)),
        )
