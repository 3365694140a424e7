"""What erasing a student needs beforehand, and what it leaves behind."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.course import Enrolment


class FormerAccount(models.Model):
    """The account that someone had before their address was changed."""

    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="former_accounts")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")


class ErasedId(models.Model):
    """A keyed fingerprint of an erased student's id or name, so that no file adds them again."""

    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="erased_ids")
    # Set where it is the id of their work in that assignment.
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, related_name="+")
    fingerprint = models.CharField(max_length=64)
    at = models.DateTimeField(default=timezone.now)
