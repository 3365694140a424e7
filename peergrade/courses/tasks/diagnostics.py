"""Every run is diagnosed, and again whenever its marks are rebuilt, as they are after a staff grade."""

from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from mechanisms import jobs
from mechanisms.diagnostics import request_diagnostics
from mechanisms.models import Diagnostics, Run
from mechanisms.runs import run_scored
from peergrade.courses.actions import diagnostics
from peergrade.courses.models import MarkSheet, Scoring

jobs.handles(Diagnostics)(diagnostics.diagnose)


@receiver(post_save, sender=MarkSheet)
def diagnose_marks(instance: MarkSheet, created: bool, **_: Any) -> None:
    if created and instance.stage == MarkSheet.Stage.PROVISIONAL and instance.scoring and instance.scoring.run:
        request_diagnostics(instance.scoring.run)


@receiver(run_scored)
def diagnose_trial(run: Run, **_: Any) -> None:
    if Scoring.objects.filter(run=run, trial__isnull=False).exists():
        request_diagnostics(run)
