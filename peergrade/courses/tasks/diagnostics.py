"""Every run is diagnosed, and again whenever its marks are rebuilt, as they are after a staff grade."""

from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from mechanisms import jobs
from mechanisms.diagnostics import request_diagnostics
from mechanisms.models import Diagnostics, Run
from mechanisms.runs import run_scored
from peergrade.courses.actions.diagnostics import diagnosing, surveys
from peergrade.courses.models import MarkSheet, ReviewerSurvey, Scoring, TrialComparison

jobs.handles(Diagnostics)(diagnosing.diagnose)
jobs.handles(ReviewerSurvey)(surveys.survey)
jobs.handles(TrialComparison)(diagnosing.compare_trials)


@receiver(post_save, sender=MarkSheet)
def diagnose_marks(instance: MarkSheet, created: bool, **_: Any) -> None:
    if not created or instance.stage != MarkSheet.Stage.PROVISIONAL:
        return
    surveys.request_survey(instance.course, instance.assignment)
    if instance.assignment and instance.scoring and instance.scoring.run:
        request_diagnostics(instance.scoring.run)
        diagnosing.request_comparison(instance.assignment)


@receiver(run_scored)
def diagnose_trial(run: Run, **_: Any) -> None:
    if trial := Scoring.objects.filter(run=run, trial__isnull=False).first():
        request_diagnostics(run)
        diagnosing.request_comparison(trial.assignment)
