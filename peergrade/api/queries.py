"""Reads about tokens and webhooks."""

from django.db.models import QuerySet

from peergrade.accounts.models import User
from peergrade.api.models import Delivery, Token, Webhook
from peergrade.courses.access import enrolments_of
from peergrade.courses.models import Course


def tokens_of(user: User) -> QuerySet[Token]:
    return user.api_tokens.select_related("course").order_by("-pk")


def courses_for_tokens(user: User) -> list[tuple[int, str]]:
    """The id and name of each, newest first."""
    return list(enrolments_of(user).order_by("-course").values_list("course", "course__name"))


def webhooks_of(course: Course) -> QuerySet[Webhook]:
    return course.webhooks.order_by("pk")


def latest_deliveries(webhook: Webhook) -> QuerySet[Delivery]:
    return webhook.deliveries.order_by("-pk")
