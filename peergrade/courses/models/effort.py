from django.db import models
from django.utils import timezone

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.base import Stamped
from peergrade.courses.models.course import Enrolment


class Excusal(models.Model):
    """Staff let a student off an assignment. The reviews that they did still count, and no others are due."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="excusals", db_index=False)
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="excusals")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["assignment", "enrolment"], name="one_excusal_each")]


class Doubt(Stamped):
    """One student's reviews in one assignment look as if the work was not read. Only staff's decision moves a mark."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting for a look"
        ACCEPTED = "accepted", "Accepted"
        NOT_DONE = "not_done", "Counted as not done"

    class Sign(models.TextChoices):
        SAME_ANSWERS = "same_answers", "The same answers every time"
        NO_COMMENTS = "no_comments", "No comments"
        REPEATED_COMMENTS = "repeated_comments", "The same comment again and again"

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="doubts", db_index=False)
    student = models.ForeignKey(Enrolment, models.CASCADE, related_name="doubts")
    # Values of Sign.
    signs = models.JSONField()
    # Higher is clearer. It only orders the queue.
    clarity = models.FloatField()
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    # The ids of the reviews that this decision counted as not done, which are all that a change of mind brings back.
    left_out = models.JSONField(default=list)

    class Meta:
        ordering = ["-clarity", "pk"]
        constraints = [models.UniqueConstraint(fields=["assignment", "student"], name="one_doubt_each")]

    @property
    def sign_labels(self) -> list[str]:
        return [self.Sign(sign).label for sign in self.signs]
