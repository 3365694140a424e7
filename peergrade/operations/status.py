"""The health of the background work, for the status page."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Min, Q
from django.utils import timezone

from mechanisms import jobs
from mechanisms.models import Job
from peergrade.operations.heartbeats import SILENT_AFTER
from peergrade.operations.models import Heartbeat

PARTS = {
    "default": ("Scoring worker", "Reviews are saved, but nothing is scored."),
    "slow": ("Slow worker", "Email, diagnostics, webhooks and grades for an LMS are waiting."),
    "beat": ("Beat", "Deadlines and automatic scoring are waiting."),
    "sweep": ("Beat's messages reaching a worker", "Beat, the broker or the scoring worker is down or far behind."),
}


@dataclass(frozen=True)
class Service:
    name: str
    consequence: str
    running: int
    last_seen: datetime | None


@dataclass(frozen=True)
class Backlog:
    name: str
    queue: str
    waiting: int
    running: int
    failed: int
    oldest: datetime | None


def parts() -> list[Service]:
    beats, recently = list(Heartbeat.objects.all()), timezone.now() - SILENT_AFTER
    found = []
    for key, (name, consequence) in PARTS.items():
        times = [beat.at for beat in beats if beat.part == key]
        found.append(Service(name, consequence, sum(at > recently for at in times), max(times, default=None)))
    return found


def backlogs() -> list[Backlog]:
    states = (Job.Status.WAITING, Job.Status.RUNNING, Job.Status.FAILED)
    figures = {state.value: Count("pk", filter=Q(status=state)) for state in states}
    oldest = Min("created_at", filter=Q(status__in=Job.UNFINISHED))
    return [
        Backlog(
            str(model._meta.verbose_name).capitalize(),
            model.queue,
            **model._default_manager.filter(status__in=states).aggregate(**figures, oldest=oldest),
        )
        for model in jobs.handlers
    ]
