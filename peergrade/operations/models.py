from django.db import models


class Heartbeat(models.Model):
    """When a part of the site last showed that it was alive."""

    part = models.CharField(max_length=20)
    process = models.CharField(max_length=300)
    at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["part", "process"], name="one_heartbeat_per_process")]
