from datetime import datetime
from pathlib import Path

from django.core.files.storage import default_storage
from django.db import models

from mechanisms.models import Job
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.models import Assignment, Course, Enrolment
from peergrade.courses.models.base import Stamped


class Import(Job, Stamped):
    """A file on its way into a course. The job runs once for each preview, and once more to save."""

    class Kind(models.TextChoices):
        REVIEWS = "reviews", "Peer reviews"
        ROSTER = "roster", "Class list"
        RUBRICS = "rubrics", "Canvas rubrics"
        STAFF_GRADES = "staff_grades", "Staff grades"

    class Goal(models.TextChoices):
        PREVIEW = "preview"
        # Save, unless there is something that staff should look at first.
        SAVE_IF_CLEAR = "save_if_clear"
        SAVE = "save"

    class Outcome(models.TextChoices):
        PREVIEW = "preview"
        REFUSED = "refused"
        IMPORTED = "imported"
        UNDONE = "undone"

    course = models.ForeignKey(Course, models.CASCADE, related_name="imports")
    actor = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="+")
    kind = models.CharField(max_length=12, choices=Kind, default=Kind.REVIEWS)
    file_name = models.CharField(max_length=255)
    # Names in the default storage. The files are deleted once they are saved or abandoned.
    uploads = models.JSONField(default=list)
    # In bytes, with a workbook counted at roughly its unpacked size.
    size = models.PositiveBigIntegerField(default=0)
    # The fields of reviews.Choices.
    choices = models.JSONField(default=dict)
    # A fingerprint of its headings, by which the next copy of the same form finds these choices.
    form_key = models.CharField(max_length=64, blank=True, db_default="")
    goal = models.CharField(max_length=13, choices=Goal)

    outcome = models.CharField(max_length=8, choices=Outcome, blank=True)
    format = models.CharField(max_length=100, blank=True)
    counts = models.JSONField(default=dict)
    notes = models.JSONField(default=list)
    # The first few of `problem_count`, each {"row", "message", "choice"}.
    problems = models.JSONField(default=list)
    problem_count = models.PositiveIntegerField(default=0)
    # What the preview page shows: columns, level names, unmatched people.
    preview = models.JSONField(default=dict)
    # Also the `created_at` of the people, assignments and submissions that it added.
    saved_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]

    @property
    def state(self) -> str:
        """An `Outcome`, "working" or "failed"."""
        if self.is_unfinished:
            return "working"
        return "failed" if self.status == self.Status.FAILED else self.outcome

    @property
    def is_open(self) -> bool:
        """Whether staff can still correct it and try again."""
        return bool(self.uploads) and self.state in ("preview", "refused", "failed")

    @property
    def stamp(self) -> datetime:
        """`saved_at`, for code that runs during or after saving."""
        assert self.saved_at is not None
        return self.saved_at

    @property
    def journal(self) -> Journal:
        return Journal(self.course, self.pk, self.stamp)

    def will_save(self, unsure: bool) -> bool:
        return self.goal == self.Goal.SAVE or (self.goal == self.Goal.SAVE_IF_CLEAR and not unsure)

    @property
    def progress(self) -> int:
        """In percent. It is kept in a file, since a row would not show it until the saving transaction ends."""
        if not self.is_unfinished:
            return 100
        try:
            return int(self._progress_file().read_text())
        except (OSError, ValueError):
            return 0

    def advance(self, percent: float) -> None:
        self._progress_file().write_text(str(int(percent)))

    def forget_progress(self) -> None:
        self._progress_file().unlink(missing_ok=True)

    def _progress_file(self) -> Path:
        return Path(default_storage.path(f"imports/{self.pk}.progress"))


class Change(models.Model):
    """An import changed this assignment. What undoing it must put back is in the course's journal."""

    source = models.ForeignKey(Import, models.CASCADE, related_name="changes")
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="+")
