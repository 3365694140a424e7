"""When a talk may be rated. A rating that has been begun can be finished until reviewing closes."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet

from peergrade.courses.models import Assessment, Assignment, Talk

# For whoever is still choosing when the next speaker gets up.
LAST_CALL = timedelta(minutes=2)
ON_NOW = Q(opened_at__isnull=False, closed_at=None)
TALK_IS_OVER = "This talk is no longer open for rating. Ask the course staff if it needs to be reopened."


def taking_ratings(assignment: Assignment, now: datetime) -> QuerySet[Talk]:
    return Talk.objects.filter(ON_NOW | Q(closed_at__gt=now - LAST_CALL), assignment=assignment)


def needs_its_talk_open(rating: Assessment) -> bool:
    """One that staff reopened by itself does not."""
    return rating.status == Assessment.Status.ASSIGNED and not rating.by_hand


def came_too_late(review: Assessment, now: datetime) -> bool:
    if not (review.assignment.live and needs_its_talk_open(review)):
        return False
    return not taking_ratings(review.assignment, now).filter(submission=review.submission_id).exists()


def still_to_rate(assignment: Assignment, unfinished: list[Assessment], now: datetime) -> list[Assessment]:
    """`came_too_late` for many reviews, in one query."""
    if not assignment.live:
        return unfinished
    talks = set(taking_ratings(assignment, now).values_list("submission", flat=True))
    return [one for one in unfinished if one.submission_id in talks or not needs_its_talk_open(one)]
