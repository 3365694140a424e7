from django.db import models

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.submission import Submission


class Talk(models.Model):
    """A submission's turn in a live assignment. The submission has authors and reviews, and no content."""

    class State(models.TextChoices):
        WAITING = "waiting", "Not given yet"
        OPEN = "open", "On now"
        CLOSED = "closed", "Given"

    # Always the submission's assignment, kept here so that polling needs no join.
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="talks")
    submission = models.OneToOneField(Submission, models.CASCADE, related_name="talk")
    # In the running order, from 1.
    position = models.PositiveIntegerField()
    opened_at = models.DateTimeField(null=True, blank=True)
    closed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["position", "pk"]
