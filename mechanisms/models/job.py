from typing import ClassVar

from django.db import models
from django.utils import timezone


class Job(models.Model):
    """Work for a Celery worker. The row is the truth; the message only makes it start sooner."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    UNFINISHED: ClassVar = (Status.WAITING, Status.RUNNING)
    queue: ClassVar[str] = "default"
    max_attempts: ClassVar[int] = 3

    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    # The end of the back-off while waiting, and of the worker's lease while running.
    not_before = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True, blank=True)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def is_unfinished(self) -> bool:
        return self.status in self.UNFINISHED
