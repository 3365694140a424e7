"""The Celery tasks. Each kind of job has a handler, and all of them run through these two."""

from celery import shared_task
from django.apps import apps

from mechanisms import jobs, runs
from mechanisms.models import Run

jobs.handles(Run)(runs.score_run)


def perform(model: str, pk: int) -> None:
    jobs.perform(apps.get_model(model), pk)


shared_task(name="mechanisms.perform")(perform)
shared_task(name="mechanisms.sweep")(jobs.sweep)
