"""Heartbeats, and tidying away what is no longer needed."""

from datetime import timedelta
from typing import Any

from celery import signals
from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone

from mechanisms import jobs
from peergrade.accounts.models import OutgoingEmail
from peergrade.operations import heartbeats
from peergrade.operations.broker import delete_delivered_messages
from peergrade.operations.models import Heartbeat

TIDY_EVERY = timedelta(minutes=10)
KEEP_FOR = timedelta(days=7)


@jobs.sweeps
def record_sweep() -> None:
    if not _happened_within("sweep", heartbeats.EVERY):
        heartbeats.record("sweep")


@jobs.sweeps
def tidy() -> None:
    if _happened_within("tidy", TIDY_EVERY):
        return
    heartbeats.record("tidy")
    long_ago = timezone.now() - KEEP_FOR
    OutgoingEmail.objects.filter(finished_at__lt=long_ago).delete()
    Heartbeat.objects.filter(at__lt=long_ago).delete()
    SessionStore.clear_expired()
    delete_delivered_messages()


def _happened_within(part: str, period: timedelta) -> bool:
    return Heartbeat.objects.filter(part=part, at__gt=timezone.now() - period).exists()


def _worker_is_ready(sender: Any, **_: Any) -> None:
    heartbeats.keep_recording(queue.name for queue in sender.task_consumer.queues)


def _beat_is_ready(**_: Any) -> None:
    heartbeats.keep_recording(["beat"])


signals.worker_ready.connect(_worker_is_ready)
signals.beat_init.connect(_beat_is_ready)
