"""Reviews → a frozen run → payments → provisional marks. Each step is a job that creates the next."""

from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver

from mechanisms import jobs
from mechanisms.models import Run
from mechanisms.runs import run_scored
from peergrade.courses.actions.marks import scoring, sheets
from peergrade.courses.models import MarkRefresh, Scoring

jobs.sweeps(scoring.score_what_is_ready)
jobs.sweeps(sheets.renew_oldest_sheets)
jobs.handles(Scoring)(scoring.freeze)
jobs.handles(MarkRefresh)(sheets.refresh)


@receiver(run_scored)
def make_marks(run: Run, **_: Any) -> None:
    if found := Scoring.objects.filter(run=run, trial__isnull=True).first():
        sheets.request_refresh(found.assignment.course, found.assignment)


@receiver(post_delete, sender=Scoring)
def delete_run(instance: Scoring, **_: Any) -> None:
    if instance.run_id:
        Run.objects.filter(pk=instance.run_id).delete()
