from django.db import models

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.base import Record, unique_when_set
from peergrade.courses.models.course import Enrolment


class Submission(Record):
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="submissions")
    # Null for a practice sample, and where an imported file does not say.
    author = models.ForeignKey(Enrolment, models.SET_NULL, null=True, blank=True, related_name="submissions")
    text = models.TextField(blank=True)
    submitted_at = models.DateTimeField(null=True, blank=True)
    days_late = models.PositiveIntegerField(default=0)
    # In words, where known.
    length = models.PositiveIntegerField(null=True, blank=True)
    is_sample = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["assignment", "author"], name="one_submission_per_author"),
            unique_when_set("assignment", "external_id", "one_submission_per_id"),
        ]

    def __str__(self) -> str:
        """For staff only, as it names the author."""
        return str(self.author or self.key)

    @property
    def key(self) -> str:
        """What files and the API call this submission."""
        return self.external_id or f"submission-{self.pk}"


class SubmissionFile(models.Model):
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="files")
    original_name = models.CharField(max_length=255)
    original = models.FileField()
    # What reviewers get: the same content with the author's details removed.
    anonymous = models.FileField(blank=True)
    size = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["pk"]
