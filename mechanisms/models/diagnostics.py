from django.db import models

from mechanisms.models.job import Job
from mechanisms.models.run import Run


class Diagnostics(Job):
    """What a run's reports say about honesty. A run is diagnosed again when staff grades change."""

    queue = "slow"

    run = models.ForeignKey(Run, models.CASCADE, related_name="diagnostics")
    # A mechanisms.diagnostics.Results, once the job is done.
    results = models.JSONField(null=True, blank=True)
