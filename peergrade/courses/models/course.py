from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from mechanisms.core.mark_rule import COMPLETION, LINEAR, STEADY, MarkRule
from mechanisms.core.marks import DEFAULT_BASE, DEFAULT_TARGET, LOWEST_TARGET
from mechanisms.core.steady import DEFAULT_LUCK, LEAST_LUCK, MOST_LUCK
from peergrade.courses.models.base import Record, unique_when_set
from peergrade.courses.names import LONGEST_SORT_KEY, must_be_told_apart, sort_key


class RuleKind(models.TextChoices):
    STEADY = STEADY
    LINEAR = LINEAR
    COMPLETION = COMPLETION


class Course(Record):
    name = models.CharField(max_length=200)
    time_zone = models.CharField(max_length=64, default="UTC")
    # Empty while joining by link is off.
    join_code = models.CharField(max_length=32, blank=True, db_index=True)
    # The database's defaults are what courses from before these choices existed keep.
    mark_rule = models.CharField(max_length=10, choices=RuleKind, default=RuleKind.STEADY, db_default=LINEAR)
    mark_luck = models.FloatField(
        default=DEFAULT_LUCK, validators=[MinValueValidator(LEAST_LUCK), MaxValueValidator(MOST_LUCK)]
    )
    # Whether a student with no work and no reviews in an assignment owes its reviews all the same.
    skipped_counts = models.BooleanField(default=True, db_default=False)
    mark_base = models.FloatField(default=DEFAULT_BASE, validators=[MinValueValidator(0), MaxValueValidator(95)])
    mark_target = models.FloatField(
        default=DEFAULT_TARGET, validators=[MinValueValidator(LOWEST_TARGET), MaxValueValidator(1)]
    )
    marks_per_assignment = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def rule(self) -> MarkRule:
        return MarkRule(self.mark_rule, self.mark_base, self.mark_target, self.mark_luck)


class SortNameField(models.CharField):
    """What a person prints as, in a form that both databases sort alike. `save` and `bulk_create` work it out."""

    FROM: tuple[str, ...] = ("name", "external_id", "email")

    def pre_save(self, model_instance: models.Model, add: bool) -> str:
        key = self.key_for(*(getattr(model_instance, name) for name in self.FROM))
        setattr(model_instance, self.attname, key)
        return key

    def db_parameters(self, connection: Any) -> Any:
        # SQLite compares code points already. PostgreSQL would follow the server's language, and more slowly.
        return super().db_parameters(connection) | {"collation": "C" if connection.vendor == "postgresql" else None}

    @staticmethod
    def key_for(*texts: str) -> str:
        """From the first that is not empty."""
        return sort_key(next(filter(None, texts), ""))


class SortEmailField(SortNameField):
    FROM = ("email",)


class SortSectionField(SortNameField):
    FROM = ("section",)


class Enrolment(Record):
    """A person in a course. Someone known only from an imported file has no user."""

    class Role(models.TextChoices):
        INSTRUCTOR = "instructor"
        ASSISTANT = "assistant"
        STUDENT = "student"

    course = models.ForeignKey(Course, models.CASCADE, related_name="enrolments")
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="enrolments"
    )
    role = models.CharField(max_length=10, choices=Role, default=Role.STUDENT)
    name = models.CharField(max_length=200, blank=True)
    sort_name = SortNameField(max_length=LONGEST_SORT_KEY, blank=True, editable=False)
    # Lower case.
    email = models.EmailField(blank=True)
    sort_email = SortEmailField(max_length=LONGEST_SORT_KEY, blank=True, editable=False)
    sections = models.ManyToManyField("courses.Section", through="courses.SectionMember", related_name="members")
    # Both follow `sections`, and only actions/sections writes them: their names, and the one that a student reviews in.
    section = models.TextField(blank=True)
    review_section = models.ForeignKey("courses.Section", models.SET_NULL, null=True, blank=True, related_name="+")
    sort_section = SortSectionField(max_length=LONGEST_SORT_KEY, blank=True, editable=False)
    # For an assistant: they see only the students of their own sections.
    sections_only = models.BooleanField(default=False, db_default=False)
    # What a Canvas gradebook calls "ID" and "SIS Login ID"; external_id is the student's id in files.
    lms_id = models.CharField(max_length=255, blank=True)
    login = models.CharField(max_length=255, blank=True)
    # What imported files called this person before that record was merged with this one.
    other_ids = models.JSONField(default=list, blank=True)
    dropped = models.BooleanField(default=False)
    invited_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["course", "dropped", "role"]),
            models.Index(fields=["course", "updated_at"]),
            models.Index(fields=["course", "sort_name", "id"]),
        ]
        constraints = [
            models.UniqueConstraint(fields=["course", "user"], name="one_enrolment_per_user"),
            unique_when_set("course", "external_id", "one_enrolment_per_id"),
            unique_when_set("course", "email", "one_enrolment_per_email"),
        ]

    def __str__(self) -> str:
        if self.name and self.sort_name and must_be_told_apart(self.sort_name):
            return f"{self.name} ({self.key})"
        return self.name or self.key

    def save(self, *args: Any, **kwargs: Any) -> None:
        if set(kwargs.get("update_fields") or ()).intersection(SortNameField.FROM):
            kwargs["update_fields"] = [*kwargs["update_fields"], "sort_name", "sort_email"]
        super().save(*args, **kwargs)

    @property
    def key(self) -> str:
        """What files and the API call this person."""
        return self.external_id or self.email or f"person-{self.pk}"

    @property
    def is_unlinked(self) -> bool:
        """Known only by an id, with no way to sign in."""
        return not self.user_id and not self.email

    @property
    def is_staff(self) -> bool:
        return self.role != self.Role.STUDENT

    @property
    def is_instructor(self) -> bool:
        return self.role == self.Role.INSTRUCTOR

    @property
    def is_limited(self) -> bool:
        return self.sections_only and self.role == self.Role.ASSISTANT


class JoinRequest(models.Model):
    """A confirmation email sent to someone who opened the join link. Kept for an hour, to limit the rate."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="join_requests")
    email = models.EmailField(db_index=True)
    at = models.DateTimeField(default=timezone.now, db_index=True)
