"""How many reviews a student owes. Marks, the gradebook and every page count it here."""

from typing import Any

import numpy as np
from django.db.models import Case, Count, Expression, F, IntegerField, Q, QuerySet, Value, When
from django.db.models.functions import Greatest, Least

from mechanisms.core.arrays import Bools, Ints
from peergrade.courses.models import Assessment, Assignment
from peergrade.courses.models.assignment import MOST_TALKS
from peergrade.courses.queries.allocation.pairs import CREDITED, HELD, peer_reviews


def reviews_due(held: Expression, done: Expression | F, assignment: Assignment | None) -> Greatest:
    """With no `assignment`, the query is over reviews, and each has its own assignment's quota."""
    its_own = Case(
        When(assignment__live=True, then=MOST_TALKS),
        default=F("assignment__reviews_per_student"),
        output_field=IntegerField(),
    )
    return due_within(Value(assignment.most_reviews_due) if assignment else its_own, held, done)


def due_within(quota: Expression, held: Expression, done: Expression | F) -> Greatest:
    """Taking on a review that someone else missed, or making up for one's own, never raises the quota."""
    return Greatest(done, Least(held, quota, output_field=IntegerField()))


def are_owing(held: Ints, done: Ints, assignment: Assignment) -> Bools:
    """Whether fewer are done than `reviews_due`, for counts that are already in hand."""
    return done < np.minimum(held, assignment.most_reviews_due)


def due_and_done(reviews: QuerySet[Assessment], assignment: Assignment | None = None) -> QuerySet[Any]:
    """A row of `reviewer`, `assignment`, `due` and `done` for each reviewer who holds any of these peer reviews.

    Name the `assignment` if they are all of one, to spare a join.
    """
    held = reviews.filter(HELD, kind=Assessment.Kind.PEER).order_by().values("reviewer", "assignment")
    counted = held.annotate(done=Count("pk", filter=CREDITED))
    rows: QuerySet[Any] = counted.annotate(due=reviews_due(Count("pk"), F("done"), assignment))
    return rows


def owes_reviews(assignment: Assignment) -> Q:
    """Matches the students with fewer done than due."""
    counted = due_and_done(peer_reviews(assignment), assignment)
    return Q(pk__in=counted.filter(done__lt=F("due")).values("reviewer"))
