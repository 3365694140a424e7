"""Storing what the planner decides. Callers hold the assignment's lock, and end with `note_change`."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from random import Random
from typing import Any

from django.db import connection
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When
from django.utils import timezone

from mechanisms.bulk import BATCH, batches, insert_rows
from peergrade.courses.models import Answer, Assessment, Assignment
from peergrade.courses.planning import Pair
from peergrade.courses.queries.allocation import pairs as find
from peergrade.courses.repairing import Repair

Status, Ended = Assessment.Status, Assessment.Ended

# Not the assignment's seed: students learn that at release, and could work out who reviewed them.
chance = Random()
# A pair that ended in one of these ways may be made again.
HARMLESS = (Ended.MOVED, Ended.REDONE, Ended.UNNEEDED)


def store_repair(assignment: Assignment, repair: Repair) -> None:
    for reviewer, work in repair.removed:
        # A review started in the meantime stays, and its reviewer simply has an extra one.
        row = find.peer_reviews(assignment).filter(reviewer=reviewer, submission=work)
        end(row.filter(status=Status.ASSIGNED), Status.WITHDRAWN, Ended.MOVED)
    store_pairs(assignment, repair.added)


def store_pairs(assignment: Assignment, pairs: Sequence[Pair]) -> None:
    """In random order, so that neither a review's id nor its place in a list says whose work it is."""
    reviewers = {reviewer for reviewer, _ in pairs}
    earlier: dict[Pair, int] = {}
    last_place: dict[int, int] = {}
    theirs = find.peer_reviews(assignment)
    theirs = theirs.filter(reviewer__in=reviewers) if len(reviewers) <= BATCH else theirs
    for pk, reviewer, submission, place in theirs.values_list("pk", "reviewer", "submission", "position"):
        earlier[reviewer, submission] = pk
        last_place[reviewer] = max(place, last_place.get(reviewer, 0))

    expiry = expiry_from_now(assignment)
    unhurried = set(assignment.extensions.exclude(review_due=None).values_list("enrolment", flat=True))
    stored_expiry = connection.ops.adapt_datetimefield_value(expiry)
    rows, again = [], []
    for reviewer, work in chance.sample(pairs, len(pairs)):
        if (reviewer, work) in earlier:
            again.append(earlier[reviewer, work])
            continue
        last_place[reviewer] = place = last_place.get(reviewer, 0) + 1
        expires = None if reviewer in unhurried else stored_expiry
        rows.append((assignment.pk, work, reviewer, place, expires))
    insert_rows(Assessment, ["assignment", "submission", "reviewer", "position", "expires_at"], rows)
    for batch in batches(again):
        revive(Assessment.objects.filter(pk__in=batch))


def end(reviews: QuerySet[Assessment], status: str, why: str) -> int:
    return reviews.update(status=status, ended=why, expires_at=None, updated_at=timezone.now())


def revive(reviews: QuerySet[Assessment], **changes: Any) -> int:
    """Open them again, each with the draft that it had."""
    has_draft = Q(Exists(Answer.objects.filter(assessment=OuterRef("pk")))) | ~Q(comment="", staff_note="")
    has_draft |= Q(inline_comments__isnull=False)
    status = Case(When(has_draft, then=Value(Status.STARTED)), default=Value(Status.ASSIGNED))
    return reviews.update(
        status=status,
        ended="",
        undone_reason="",
        expires_at=None,
        submitted_at=None,
        updated_at=timezone.now(),
        **changes,
    )


def expiry_from_now(assignment: Assignment) -> datetime | None:
    if not assignment.review_expiry_hours:
        return None
    expiry = timezone.now() + timedelta(hours=assignment.review_expiry_hours)
    return None if assignment.review_due and assignment.review_due <= expiry else expiry
