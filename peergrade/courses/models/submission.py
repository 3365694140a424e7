from pathlib import PurePath
from typing import Any

from django.db import models, transaction
from django.db.models.signals import post_delete
from django.dispatch import receiver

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
    # Where reviews stay within sections, the id of the one that it was shared out in, or 0 for "no section".
    # It outlasts a move to another section, and the section itself.
    pool = models.BigIntegerField(null=True, blank=True)
    # A fingerprint of the text and files, which the author is also sent.
    receipt = models.CharField(max_length=14, blank=True, db_default="")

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
    class Kind(models.TextChoices):
        PDF = "pdf", "PDF"
        IMAGE = "image", "Image"
        WORD = "word", "Word document"
        TEXT = "text", "Text"
        CODE = "code", "Code"

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="files")
    original_name = models.CharField(max_length=255)
    original = models.FileField()
    # What reviewers get: the same content with the author's details removed.
    anonymous = models.FileField(blank=True)
    size = models.PositiveBigIntegerField()
    kind = models.CharField(max_length=5, choices=Kind, default=Kind.TEXT)
    sha256 = models.CharField(max_length=64, blank=True)
    # The start of its text, for the review page.
    excerpt = models.TextField(blank=True)
    is_cut = models.BooleanField(default=False)
    words = models.PositiveIntegerField(null=True)
    pages = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["pk"]

    @property
    def extension(self) -> str:
        return PurePath(self.original_name).suffix.lower()

    @property
    def folder(self) -> str:
        """In storage. It holds the original, the reviewers' copy and any pictures of its pages."""
        return PurePath(self.original.name or "").parent.as_posix()

    def delete_from_storage(self) -> None:
        storage = self.original.storage
        if self.folder.startswith("work/") and storage.exists(self.folder):
            for name in storage.listdir(self.folder)[1]:
                storage.delete(f"{self.folder}/{name}")
            storage.delete(self.folder)


@receiver(post_delete, sender=SubmissionFile)
def _delete_stored_copies(instance: SubmissionFile, **_: Any) -> None:
    transaction.on_commit(instance.delete_from_storage, robust=True)
