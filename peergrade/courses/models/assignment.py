import secrets
from datetime import datetime
from typing import NamedTuple, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from peergrade.courses.models.base import Record, Stamped, StampedQuerySet, unique_when_set
from peergrade.courses.models.course import Course, Enrolment
from peergrade.courses.models.release import every_part
from peergrade.courses.models.rubric import Rubric
from peergrade.courses.models.team import TeamSet

MOST_TALKS = 500


def draw_seed() -> int:
    # Small enough to survive a spreadsheet or JavaScript.
    return secrets.randbits(48)


class Assignment(Record):
    class Phase(models.TextChoices):
        DRAFT = "draft", "Draft"
        SUBMITTING = "submitting", "Taking submissions"
        REVIEWING = "reviewing", "In review"
        CLOSED = "closed", "Reviewing closed"
        RELEASED = "released", "Released"

    class LatePolicy(models.TextChoices):
        ACCEPT = "accept", "Accept late work until reviewing closes"
        REFUSE = "refuse", "Refuse late work"

    class Mechanism(models.TextChoices):
        CA = "ca", "Correlated Agreement (recommended)"
        CA_PAPER = "ca-paper", "Correlated Agreement exactly as published (much noisier)"
        MSDG = "msdg", "Exact agreement only (MSDG)"

    class GradeRule(models.TextChoices):
        MEDIAN = "median", "Median of the reviews"
        MEAN = "mean", "Mean of the reviews"

    class RoundReviewers(models.TextChoices):
        SAME = "same", "The same reviewers, who can see whether their advice was taken"
        NEW = "new", "New reviewers, who come to it fresh"

    course = models.ForeignKey(Course, models.CASCADE, related_name="assignments")
    rubric = models.ForeignKey(Rubric, models.RESTRICT, related_name="assignments")
    title = models.CharField(max_length=255)
    instructions = models.TextField(blank=True)
    phase = models.CharField(max_length=10, choices=Phase, default=Phase.DRAFT, db_index=True)
    # Its reviews were written elsewhere, so nothing is allocated here.
    imported = models.BooleanField(default=False)
    # Live presentations: nothing is handed in, and each submission is a talk that the class rates as it is given.
    live = models.BooleanField(default=False, db_default=False)

    # Null for individual work.
    team_set = models.ForeignKey(TeamSet, models.RESTRICT, null=True, blank=True, related_name="assignments")
    rate_teammates = models.BooleanField(default=False, db_default=False)

    # The round before, whose work students revise in this one.
    follows = models.OneToOneField("self", models.RESTRICT, null=True, blank=True, related_name="+")
    round_reviewers = models.CharField(max_length=4, choices=RoundReviewers, default="same", db_default="same")
    feedback_only = models.BooleanField(default=False, db_default=False)
    authors_named = models.BooleanField(default=False, db_default=False)
    reviewers_named = models.BooleanField(default=False, db_default=False)

    opens_at = models.DateTimeField(null=True, blank=True)
    submit_due = models.DateTimeField(null=True, blank=True)
    review_due = models.DateTimeField(null=True, blank=True)
    release_at = models.DateTimeField(null=True, blank=True)
    # Starting reviewing by hand brings `submit_due` forward to that moment. This keeps what students had been told.
    started_by_hand = models.BooleanField(default=False, db_default=False)
    stated_due = models.DateTimeField(null=True, blank=True)
    # What that date releases.
    release_parts = models.JSONField(default=every_part)
    late_policy = models.CharField(max_length=6, choices=LatePolicy, default=LatePolicy.ACCEPT)
    # Percentage points off the grade for each day or part of a day.
    late_penalty = models.PositiveSmallIntegerField(default=0, validators=[MaxValueValidator(100)])
    accepts_text = models.BooleanField(default=True)
    accepts_files = models.BooleanField(default=True)

    reviews_per_student = models.PositiveSmallIntegerField(
        default=4, validators=[MinValueValidator(1), MaxValueValidator(30)]
    )
    # A review not started within this time moves to someone else. Null: never.
    review_expiry_hours = models.PositiveSmallIntegerField(null=True, blank=True)
    # Students who handed in nothing may ask for reviews to do.
    review_without_work = models.BooleanField(default=False, db_default=False)
    self_assessment = models.BooleanField(default=False)
    # In all the comments of a review together. 0: they may be empty.
    least_comment_words = models.PositiveSmallIntegerField(
        default=0, db_default=0, validators=[MaxValueValidator(1000)]
    )
    within_sections = models.BooleanField(default=False, db_default=False)

    seed = models.BigIntegerField(default=draw_seed, editable=False)
    mechanism = models.CharField(max_length=16, choices=Mechanism, default=Mechanism.CA)
    # Ids of criteria that count towards grades but not payments.
    excluded_criteria = models.JSONField(default=list, blank=True)
    # Criterion id (as text) to a matrix of +1 (agrees), -1 (does not) and 0 (learn it).
    known_signs = models.JSONField(default=dict, blank=True)
    min_submissions = models.PositiveIntegerField(default=8)
    min_percent_done = models.PositiveSmallIntegerField(default=60, validators=[MaxValueValidator(100)])
    grade_rule = models.CharField(max_length=6, choices=GradeRule, default=GradeRule.MEDIAN)
    # Staff chose to correct the peers' grades with their random checks.
    calibrated = models.BooleanField(default=False, db_default=False)

    class Meta:
        ordering = ["pk"]
        constraints = [unique_when_set("course", "external_id", "one_assignment_per_id")]

    def __str__(self) -> str:
        return self.title

    @property
    def late_from(self) -> datetime | None:
        """Nobody is late for a deadline that was never stated."""
        return self.stated_due if self.started_by_hand else self.submit_due

    @property
    def most_reviews_due(self) -> int:
        """From one student. Every talk that they were asked to rate is due."""
        return MOST_TALKS if self.live else self.reviews_per_student

    @property
    def reviewing_is_over(self) -> bool:
        return self.phase in (self.Phase.CLOSED, self.Phase.RELEASED)


class DueDates(NamedTuple):
    submit_due: datetime | None = None
    review_due: datetime | None = None

    def or_later(self, other: "DueDates") -> "DueDates":
        return DueDates(*(max(filter(None, pair), default=None) for pair in zip(self, other, strict=True)))


class ExtensionQuerySet(StampedQuerySet["Extension"]):
    def from_sections(self) -> Self:
        return self.exclude(section_submit_due=None, section_review_due=None)

    def personal(self) -> Self:
        """Those that staff gave to the student alone."""
        no_section = models.Q(section_submit_due=None, section_review_due=None)
        return self.filter(no_section | ~models.Q(own_submit_due=None, own_review_due=None))


class Extension(Stamped):
    """One student's deadlines: the later of their own and their sections'. Null leaves that deadline as it is."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="extensions")
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="extensions")
    submit_due = models.DateTimeField(null=True, blank=True)
    review_due = models.DateTimeField(null=True, blank=True)
    # What those two were made from. All four are null unless a section has later deadlines.
    section_submit_due = models.DateTimeField(null=True, blank=True)
    section_review_due = models.DateTimeField(null=True, blank=True)
    own_submit_due = models.DateTimeField(null=True, blank=True)
    own_review_due = models.DateTimeField(null=True, blank=True)

    objects = ExtensionQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = [models.UniqueConstraint(fields=["assignment", "enrolment"], name="one_extension_each")]

    @property
    def dates(self) -> DueDates:
        return DueDates(self.submit_due, self.review_due)

    @property
    def section_dates(self) -> DueDates:
        return DueDates(self.section_submit_due, self.section_review_due)

    @property
    def own_dates(self) -> DueDates:
        return DueDates(self.own_submit_due, self.own_review_due) if any(self.section_dates) else self.dates

    def combine(self, own: DueDates, section: DueDates) -> None:
        self.submit_due, self.review_due = own.or_later(section)
        self.section_submit_due, self.section_review_due = section
        self.own_submit_due, self.own_review_due = own if any(section) else DueDates()
