from typing import ClassVar

from django.db import models

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.base import Record, unique_when_set
from peergrade.courses.models.course import Enrolment
from peergrade.courses.models.rubric import Criterion, Level
from peergrade.courses.models.submission import Submission


class Assessment(Record):
    """One person's review of one submission, from being allotted to being done; written here or imported."""

    class Kind(models.TextChoices):
        PEER = "peer"
        STAFF = "staff"
        SELF = "self"
        PRACTICE = "practice"

    class Status(models.TextChoices):
        ASSIGNED = "assigned", "Not started"
        STARTED = "started", "Started"
        SUBMITTED = "submitted", "Done"
        # Done, but staff left it out of grades and payments.
        EXCLUDED = "excluded", "Left out by staff"
        # Not done in time. It counts against the reviewer.
        MISSED = "missed", "Missed"
        # Taken away through no fault of the reviewer. It counts for nothing.
        WITHDRAWN = "withdrawn", "Withdrawn"

    class Ended(models.TextChoices):
        """Why a review was missed or withdrawn, in words fit for its reviewer."""

        EXPIRED = "expired", "Not started in time, so it went to someone else"
        CLOSED = "closed", "Not finished when reviewing closed"
        UNNEEDED = "unneeded", "An extra review that was not needed"
        MOVED = "moved", "Swapped for another before it was started"
        REPORTED = "reported", "Reported as missing or unreadable"
        STAFF = "staff", "Moved by staff"
        REDONE = "redone", "Staff started reviewing afresh"
        NO_TALK = "no-talk", "The talk did not take place"

    OPEN: ClassVar = (Status.ASSIGNED, Status.STARTED)
    DONE: ClassVar = (Status.SUBMITTED, Status.EXCLUDED)

    # Always the submission's assignment, kept here so that counting needs no join.
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="assessments", db_index=False)
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="assessments", db_index=False)
    # Null only for an imported staff grade.
    reviewer = models.ForeignKey(
        Enrolment, models.CASCADE, null=True, blank=True, related_name="assessments", db_index=False
    )
    kind = models.CharField(max_length=8, choices=Kind, default=Kind.PEER)
    status = models.CharField(max_length=9, choices=Status, default=Status.ASSIGNED)
    # Its place in the reviewer's list.
    position = models.PositiveIntegerField(default=0)
    comment = models.TextField(blank=True)
    # Whether that and its answers' comments are Markdown, or are shown as typed.
    is_markdown = models.BooleanField(default=False, db_default=False)
    # A list of `queries.reviews.inline_comments.InlineComment`, or null for none.
    inline_comments = models.JSONField(null=True, blank=True)
    # From the reviewer to staff. The author never sees it.
    staff_note = models.TextField(blank=True, default="", db_default="")
    expires_at = models.DateTimeField(null=True, blank=True)
    ended = models.CharField(max_length=8, choices=Ended, blank=True)
    # Why a review that staff left out counts as not done, for its reviewer. Empty where it was no fault of theirs.
    undone_reason = models.TextField(blank=True, default="", db_default="")
    # Someone chose this pair, so taking in late work leaves it alone.
    by_hand = models.BooleanField(default=False)
    # Staff let this one review be written until then, whatever the deadline.
    open_until = models.DateTimeField(null=True, blank=True)
    reopened_after_release = models.BooleanField(default=False)
    submitted_at = models.DateTimeField(null=True, blank=True)
    # The id of the import that wrote it last, so that the import can be undone. A write by hand clears it.
    import_id = models.BigIntegerField(null=True, blank=True)

    class Meta:
        indexes = [
            # The last two let progress be counted from the index alone.
            models.Index(fields=["assignment", "kind", "status", "submission", "reviewer"]),
            models.Index(fields=["reviewer", "assignment", "kind", "status"]),
            models.Index(
                fields=["expires_at"],
                condition=models.Q(expires_at__isnull=False),
                name="assessments_that_expire",
            ),
            models.Index(fields=["assignment"], condition=~models.Q(staff_note=""), name="assessments_with_notes"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["submission", "reviewer", "kind"], name="one_assessment_per_pair"),
            models.UniqueConstraint(
                fields=["submission"], condition=models.Q(kind="staff"), name="one_staff_grade_per_submission"
            ),
            unique_when_set("assignment", "external_id", "one_assessment_per_id"),
        ]


class Answer(models.Model):
    """What an assessment says about one criterion."""

    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="answers", db_index=False)
    criterion = models.ForeignKey(Criterion, models.RESTRICT, related_name="answers", db_index=False)
    # Null in a draft, and for a comment-only criterion.
    level = models.ForeignKey(Level, models.RESTRICT, null=True, blank=True, related_name="answers", db_index=False)
    # An imported score that is not its level's points: a banded score, or a staff grade between levels.
    exact_points = models.FloatField(null=True, blank=True)
    comment = models.TextField(blank=True)

    class Meta:
        # For deleting either, as each index adds a fifth to the time that storing answers takes. Its keys repeat, so
        # it is small enough to read whole for a criterion.
        indexes = [models.Index(fields=["level", "criterion"], name="answers_by_choice")]
        constraints = [models.UniqueConstraint(fields=["assessment", "criterion"], name="one_answer_per_criterion")]
