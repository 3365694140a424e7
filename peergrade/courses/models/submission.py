import hashlib
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any, TypeVar

from django.db import models, transaction
from django.db.models.signals import post_delete
from django.dispatch import receiver

from mechanisms.bulk import insert_rows
from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.authorship import Authorship
from peergrade.courses.models.base import Record, unique_when_set
from peergrade.courses.models.course import Enrolment
from peergrade.courses.models.team import Team
from peergrade.courses.uploads.types import CONVERTED

_Work = TypeVar("_Work", bound="Submission", covariant=True)


class SubmissionQuerySet(models.QuerySet[_Work]):
    def bulk_create(self, objs: Iterable[_Work], *args: Any, **kwargs: Any) -> list[_Work]:
        made = super().bulk_create(objs, *args, **kwargs)
        self.filter(assignment__in={work.assignment_id for work in made if work.author_id}).credit_sole_authors()
        return made

    def credit_sole_authors(self) -> None:
        """Bring Authorship into line with `author`. Call it after setting that by `update` or a raw insert."""
        alone = self.filter(team=None)
        outdated = ~models.Exists(alone.filter(pk=models.OuterRef("submission"), author=models.OuterRef("enrolment")))
        Authorship.objects.filter(outdated, submission__in=alone).delete()
        missing = alone.filter(author__isnull=False, authorships=None).values_list("assignment", "pk", "author")
        insert_rows(Authorship, ["assignment", "submission", "enrolment"], list(missing))


class Submission(Record):
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="submissions")
    # Everyone who made it. `save` and `bulk_create` add a sole author.
    authors = models.ManyToManyField(Enrolment, through=Authorship, related_name="authored")
    # Its sole author. Null for a team's work, for a practice sample, and where an imported file does not say.
    author = models.ForeignKey(Enrolment, models.SET_NULL, null=True, blank=True, related_name="submissions")
    team = models.ForeignKey(Team, models.RESTRICT, null=True, blank=True, related_name="submissions", db_index=False)
    # They have left the team, but know its work too well to review it.
    former_authors = models.ManyToManyField(Enrolment, related_name="+")
    text = models.TextField(blank=True)
    # Otherwise the text is shown as typed.
    is_markdown = models.BooleanField(default=False, db_default=False)
    # In a revision, what its author says has changed since the draft.
    change_note = models.TextField(blank=True, default="", db_default="")
    submitted_at = models.DateTimeField(null=True, blank=True)
    # For a team, by the earliest of its members' deadlines.
    days_late = models.PositiveIntegerField(default=0)
    # In words, where known.
    length = models.PositiveIntegerField(null=True, blank=True)
    is_sample = models.BooleanField(default=False)
    # Where reviews stay within sections, the id of the one that it was shared out in, or 0 for "no section".
    # It outlasts a move to another section, and the section itself.
    pool = models.BigIntegerField(null=True, blank=True)
    # A fingerprint of the text and files, which the author is also sent.
    receipt = models.CharField(max_length=14, blank=True, db_default="")
    # The id of the import that wrote it last, so that the import can be undone. A write by hand clears it.
    import_id = models.BigIntegerField(null=True, blank=True)

    objects = SubmissionQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["assignment", "pool"], name="work_by_pool")]
        constraints = [
            models.UniqueConstraint(fields=["assignment", "author"], name="one_submission_per_author"),
            models.UniqueConstraint(fields=["team", "assignment"], name="one_submission_per_team"),
            unique_when_set("assignment", "external_id", "one_submission_per_id"),
        ]

    def __str__(self) -> str:
        """For staff only, as it names the author."""
        return str(self.author or self.team or self.key)

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic(savepoint=False):
            super().save(*args, **kwargs)
            if self.team_id is None and not self.is_sample and "author" in (kwargs.get("update_fields") or ["author"]):
                Submission.objects.filter(pk=self.pk).credit_sole_authors()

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
        SLIDES = "slides", "Slides"
        NOTEBOOK = "notebook", "Notebook"
        ZIP = "zip", "Zip"
        LINK = "link", "Link"

    submission = models.ForeignKey(Submission, models.CASCADE, related_name="files")
    original_name = models.CharField(max_length=255)
    # The name that reviewers see, less its extension. Blank where the original could identify the author.
    shown_stem = models.CharField(max_length=255, blank=True, db_default="")
    original = models.FileField()
    # What reviewers get: the same content with the author's details removed.
    anonymous = models.FileField(blank=True)
    size = models.PositiveBigIntegerField()
    kind = models.CharField(max_length=8, choices=Kind, default=Kind.TEXT)
    sha256 = models.CharField(max_length=64, blank=True)
    # The start of its text.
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
        """In storage. It holds the original, the reviewers' copy, and what the page shows of it."""
        return PurePath(self.original.name or "").parent.as_posix()

    @property
    def key(self) -> str:
        """Lasts as long as the file does, and unlike its id says nothing of when it was handed in."""
        return f"f{hashlib.sha256(self.folder.encode()).hexdigest()[:8]}"

    def name_for_reviewers(self, number: int) -> str:
        """`number` is its place among the work's files, from 1."""
        return (self.shown_stem or f"file-{number}") + CONVERTED.get(self.extension, self.extension)

    def delete_from_storage(self) -> None:
        storage = self.original.storage
        if self.folder.startswith("work/") and storage.exists(self.folder):
            for name in storage.listdir(self.folder)[1]:
                storage.delete(f"{self.folder}/{name}")
            storage.delete(self.folder)


@receiver(post_delete, sender=SubmissionFile)
def _delete_stored_copies(instance: SubmissionFile, **_: Any) -> None:
    transaction.on_commit(instance.delete_from_storage, robust=True)
