import base64
import secrets
import uuid
from datetime import datetime

from django.db import models
from django.utils import timezone

from mechanisms.models import Job
from peergrade.courses.models import Course
from peergrade.courses.models.base import Stamped

SECRET_PREFIX = "whsec_"


def draw_secret() -> str:
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


class Event(models.TextChoices):
    RUN_FINISHED = "run.finished", "A scoring run has finished"
    GRADES_RELEASED = "grades.released", "Released grades or marks have changed"


class Webhook(Stamped):
    course = models.ForeignKey(Course, models.CASCADE, related_name="webhooks")
    url = models.CharField(max_length=2000)
    events = models.JSONField()
    secret = models.CharField(max_length=64, default=draw_secret)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["course", "url"], name="one_webhook_per_url")]


class Delivery(Job):
    """One message for one webhook. With the back-off, its attempts span nearly a day."""

    queue = "slow"
    max_attempts = 32

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    message_id = models.UUIDField(default=uuid.uuid4)
    payload = models.JSONField()
    # {"at", "status_code", "error"} for each attempt.
    log = models.JSONField(default=list)

    @property
    def next_attempt_at(self) -> datetime | None:
        return self.not_before if self.status == self.Status.WAITING else None
