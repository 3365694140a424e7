from django.db import models

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.course import Enrolment
from peergrade.courses.models.submission import Submission


class HeldWork(models.Model):
    """Work kept from reviewers because its author has an extension, and may still replace it."""

    submission = models.OneToOneField(Submission, models.CASCADE, primary_key=True, related_name="held")


class Reminder(models.Model):
    """When a student was last reminded about an assignment."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="reminders", db_index=False)
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="reminders")
    sent_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["assignment", "enrolment"], name="one_reminder_each")]
