"""Setting up webhooks, and queueing their messages."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from mechanisms import jobs
from peergrade.api.models import Delivery, Event, Webhook
from peergrade.api.webhooks import destinations
from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment

WEBHOOKS_PER_COURSE = 10
# Messages that staff ask for by hand share the workers with everyone's email.
MOST_WAITING = 20
LOG_KEPT = timedelta(days=30)


@transaction.atomic
def save_webhook(course: Course, actor: Enrolment, url: str, events: Collection[str]) -> tuple[Webhook, bool]:
    """Also says whether it is new. An address that is already there keeps its secret."""
    host = destinations.parse(url).host
    if not events or not set(events) <= set(Event.values):
        raise Refused(f"Choose from {' and '.join(Event.values)}.", "events")
    lock_course(course)
    if course.webhooks.exclude(url=url).count() >= WEBHOOKS_PER_COURSE:
        raise Refused(f"A course can have {WEBHOOKS_PER_COURSE} webhooks. Remove one first.")
    webhook, is_new = course.webhooks.update_or_create(url=url, defaults={"events": sorted(set(events))})
    if is_new:
        audit.record(course, actor, "webhook", f"Added a webhook that calls {host}.")
    return webhook, is_new


@transaction.atomic
def remove_webhook(webhook: Webhook, actor: Enrolment) -> None:
    audit.record(webhook.course, actor, "webhook", "Removed a webhook.")
    webhook.delete()


def announce(course_id: int, event: str, data: Mapping[str, Any]) -> None:
    """Call in the transaction that makes the change, so that neither is kept without the other."""
    for webhook in Webhook.objects.filter(course=course_id):
        if event in webhook.events:
            _queue(webhook, payload=_message(webhook, event, data))


def ping(webhook: Webhook) -> Delivery:
    _check_backlog(webhook)
    return _queue(webhook, payload=_message(webhook, "ping", {}))


def send_again(delivery: Delivery) -> Delivery:
    """A new delivery of the same message, with the same id."""
    _check_backlog(delivery.webhook)
    return _queue(delivery.webhook, payload=delivery.payload, message_id=delivery.message_id)


def _check_backlog(webhook: Webhook) -> None:
    if webhook.deliveries.filter(status__in=Delivery.UNFINISHED).count() >= MOST_WAITING:
        raise Refused(f"{MOST_WAITING} messages are already waiting for this webhook.")


def _message(webhook: Webhook, event: str, data: Mapping[str, Any]) -> dict[str, Any]:
    about = {"course": webhook.course_id, **data}
    return {"type": event, "timestamp": timezone.now().isoformat(), "data": about}


def _queue(webhook: Webhook, **fields: Any) -> Delivery:
    webhook.deliveries.filter(finished_at__lt=timezone.now() - LOG_KEPT).delete()
    delivery = webhook.deliveries.create(**fields)
    jobs.start(delivery)
    return delivery
