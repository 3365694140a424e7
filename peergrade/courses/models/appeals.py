from django.db import models
from django.utils import timezone

from peergrade.courses.models.assessment import Assessment
from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.course import Enrolment
from peergrade.courses.models.marks import Override


class Appeal(models.Model):
    """A student asks staff to look again at a released grade or mark."""

    class Status(models.TextChoices):
        OPEN = "open", "Waiting for an answer"
        CHANGED = "changed", "Answered, with a change"
        ANSWERED = "answered", "Answered"

    student = models.ForeignKey(Enrolment, models.CASCADE, related_name="appeals")
    # Null for the reviewing mark of the whole course.
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, related_name="appeals")
    kind = models.CharField(max_length=5, choices=Override.Kind)
    text = models.TextField()
    # What the student saw when appealing, and what staff put in its place.
    value_before = models.FloatField(null=True)
    value_after = models.FloatField(null=True)
    status = models.CharField(max_length=8, choices=Status, default=Status.OPEN)
    answer = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    decided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    @property
    def subject(self) -> str:
        return f"{self.get_kind_display()} for {self.assignment or 'the course'}"


class CommentReport(models.Model):
    """The author of a submission says that the comments of one review are abusive."""

    class Status(models.TextChoices):
        OPEN = "open", "Waiting for staff"
        HIDDEN = "hidden", "Hidden"
        KEPT = "kept", "Left in place"

    assessment = models.OneToOneField(Assessment, models.CASCADE, related_name="comment_report")
    text = models.TextField(blank=True)
    # The comments as reported, since a reopened review can be rewritten.
    quoted = models.TextField()
    status = models.CharField(max_length=6, choices=Status, default=Status.OPEN)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]
