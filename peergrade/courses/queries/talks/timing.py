"""When a talk may be rated. A rating that has been begun can be finished until reviewing closes."""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Talk

# For whoever is still choosing when the next speaker gets up.
LAST_CALL = timedelta(minutes=2)
ON_NOW = Q(opened_at__isnull=False, closed_at=None)
TALK_IS_OVER = "This talk is no longer open for rating. Ask the course staff if it needs to be reopened."


def taking_ratings(assignment: Assignment, now: datetime) -> set[int]:
    """The ids of these talks' submissions."""
    return {work for (work,) in _open_since(assignment, now - LAST_CALL)}


@Prepared
def _open_since(assignment: Given, moment: Given) -> QuerySet[Talk, Any]:
    return Talk.objects.filter(ON_NOW | Q(closed_at__gt=moment), assignment=assignment).values_list("submission")


def needs_its_talk_open(rating: Assessment) -> bool:
    """One that staff reopened by itself does not."""
    return rating.status == Assessment.Status.ASSIGNED and not rating.by_hand


def came_too_late(review: Assessment, now: datetime) -> bool:
    if not (review.assignment.live and needs_its_talk_open(review)):
        return False
    return review.submission_id not in taking_ratings(review.assignment, now)


def still_to_rate(assignment: Assignment, unfinished: list[Assessment], now: datetime) -> list[Assessment]:
    """`came_too_late` for many reviews, in one query."""
    if not (assignment.live and unfinished):
        return unfinished
    talks = taking_ratings(assignment, now)
    return [one for one in unfinished if one.submission_id in talks or not needs_its_talk_open(one)]
