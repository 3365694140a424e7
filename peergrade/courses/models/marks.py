from collections.abc import Collection
from typing import Any, ClassVar, Self

from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone

from mechanisms.core.mark_rule import LINEAR, Effect, MarkRule
from mechanisms.core.marks import INTERVAL_WIDTH, NOISY_SHARE
from mechanisms.core.steady import DEFAULT_LUCK
from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.authorship import Authorship
from peergrade.courses.models.course import Course, Enrolment, RuleKind
from peergrade.courses.models.release import Part
from peergrade.courses.models.scoring import Scoring
from peergrade.courses.models.submission import Submission


class MarkSheet(models.Model):
    """Everyone's results for one assignment, or (with no assignment) for the whole course.

    Staff see the provisional sheet, which is replaced as reviews arrive. Students see only released ones. Each part
    of an assignment's results is shown from at most one, so releasing one part never moves another.
    """

    class Stage(models.TextChoices):
        PROVISIONAL = "provisional"
        RELEASED = "released"
        SUPERSEDED = "superseded"

    course = models.ForeignKey(Course, models.CASCADE, related_name="sheets")
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, related_name="sheets")
    stage = models.CharField(max_length=11, choices=Stage)
    scoring = models.ForeignKey(Scoring, models.RESTRICT, null=True, related_name="sheets")
    shows_feedback = models.BooleanField(default=True)
    shows_grades = models.BooleanField(default=True)
    shows_marks = models.BooleanField(default=True)
    # For a course's sheet, the assignments' sheets that it adds up.
    parts = models.ManyToManyField("self", symmetrical=False, related_name="+")
    mark_rule = models.CharField(max_length=10, choices=RuleKind, default=LINEAR)
    luck = models.FloatField(default=DEFAULT_LUCK)
    base = models.FloatField()
    target = models.FloatField()
    marks_per_assignment = models.BooleanField()
    reviewers = models.PositiveIntegerField()
    mean_payment = models.FloatField(null=True)
    # The standard error of a typical reviewer's payment.
    mean_error = models.FloatField(null=True)
    mean_mark = models.FloatField(null=True)
    reliability = models.FloatField(null=True)
    honest_below_lazy = models.FloatField(null=True)
    # {"payment": {"edges": [...], "counts": [...]}, "mark": {...}}
    histograms = models.JSONField(default=dict)
    out_of = models.FloatField(null=True)
    # What the grades were made with: the rule, the rubric (see queries.rubrics.as_released), and how the peers
    # compared with staff (see queries.grades.verdict).
    grade_rule = models.CharField(max_length=6, blank=True)
    rubric = models.JSONField(default=list)
    calibration = models.JSONField(default=dict)
    # A word for each part, equal on two sheets that would show students the same. Overrides reach both at once, so
    # they are left out. The oldest sheets have one word for everything.
    fingerprint = models.CharField(max_length=64, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    # Moves when an override changes one of its rows.
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["assignment", "stage"],
                condition=models.Q(stage="provisional"),
                name="one_provisional_sheet",
            ),
            *(
                models.UniqueConstraint(
                    fields=["assignment"],
                    condition=models.Q(stage="released", **{f"shows_{part}": True}),
                    name=f"one_sheet_showing_{part}",
                )
                for part in Part.values
            ),
            models.UniqueConstraint(
                fields=["course", "stage"],
                condition=models.Q(assignment=None) & ~models.Q(stage="superseded"),
                name="one_course_sheet_per_stage",
            ),
        ]

    @property
    def rule(self) -> MarkRule:
        return MarkRule(self.mark_rule, self.base, self.target, self.luck)

    @property
    def effect(self) -> Effect | None:
        return self.rule.effect_on(self)

    @property
    def is_noisy(self) -> bool:
        return self.honest_below_lazy is None or self.honest_below_lazy > NOISY_SHARE

    @property
    def parts_shown(self) -> list[str]:
        return [part for part in Part.values if self.shows(part)]

    @staticmethod
    def showing(part: str) -> models.Q:
        return models.Q(**{f"shows_{part}": True})

    def shows(self, part: str) -> bool:
        return bool(getattr(self, f"shows_{part}"))

    def show_only(self, parts: Collection[str]) -> None:
        for part in Part.values:
            setattr(self, f"shows_{part}", part in parts)

    def has_news_since(self, other: "MarkSheet", part: str) -> bool:
        return self.created_at > other.created_at and self._fingerprint_of(part) != other._fingerprint_of(part)

    def _fingerprint_of(self, part: str) -> str:
        return dict(zip(Part.values, self.fingerprint.split(), strict=False)).get(part, self.fingerprint)


class MarkRow(models.Model):
    """One reviewer's payment and reviewing mark. Null always means "not scored", never zero."""

    sheet = models.ForeignKey(MarkSheet, models.CASCADE, related_name="marks", db_index=False)
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="mark_rows")
    reviews_due = models.PositiveIntegerField()
    reviews_done = models.PositiveIntegerField()
    payment = models.FloatField(null=True)
    error = models.FloatField(null=True)
    # The payment that the linear rule uses, with unscored reports at the class mean.
    counted_payment = models.FloatField(null=True)
    # The mean payment that the steady rule compares theirs with.
    class_payment = models.FloatField(null=True)
    # On an assignment's sheet, staff's reason for each review that they counted as not done.
    undone_reasons = models.JSONField(null=True)
    earned_mark = models.FloatField(null=True)
    # On the course's sheet, the points that overrides of assignments' marks add.
    carried = models.FloatField(default=0, db_default=0)
    mark_low = models.FloatField(null=True)
    mark_high = models.FloatField(null=True)
    # The earned mark with what is carried, unless staff overrode it.
    mark = models.FloatField(null=True)
    overridden = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sheet", "enrolment"], name="one_mark_per_person")]

    @property
    def mark_unless_overridden(self) -> float | None:
        return None if self.earned_mark is None else min(max(self.earned_mark + self.carried, 0), 100)

    @property
    def payment_low(self) -> float | None:
        return self._bound(-1)

    @property
    def payment_high(self) -> float | None:
        return self._bound(1)

    def _bound(self, side: int) -> float | None:
        if self.payment is None or self.error is None:
            return None
        return self.payment + side * INTERVAL_WIDTH * self.error


class WorkGrades(models.Manager["GradeRow"]):
    def get_queryset(self) -> models.QuerySet["GradeRow"]:
        return super().get_queryset().filter(member=None)


class GradeRow(models.Model):
    """The grade of one submission, in percent. Work that nobody has assessed has a null grade.

    Each member of a team also has a copy with their own result, which only StudentGrade finds.
    """

    sheet = models.ForeignKey(MarkSheet, models.CASCADE, related_name="grades", db_index=False)
    submission = models.ForeignKey(Submission, models.CASCADE, related_name="grade_rows")
    member = models.ForeignKey(Enrolment, models.CASCADE, null=True, related_name="+", db_index=False)
    # What staff multiplied the team's grade by, for this member.
    factor = models.FloatField(db_default=1.0)
    reviews = models.PositiveIntegerField()
    peer_grade = models.FloatField(null=True)
    staff_grade = models.FloatField(null=True)
    # The gap between the kindest and the harshest review.
    spread = models.FloatField(null=True)
    is_disputed = models.BooleanField(default=False)
    # The points that peer_grade adds up, packed: a double for each scored criterion of the sheet's rubric.
    criterion_points = models.BinaryField(default=b"")
    # The mean review, without those set aside as far below the others, and what the correction makes of it.
    peer_mean = models.FloatField(null=True)
    set_aside = models.PositiveIntegerField(default=0)
    corrected_grade = models.FloatField(null=True)
    # Where reviews stayed within sections, the part of the correction that is the section's own.
    section_shift = models.FloatField(default=0, db_default=0)
    is_corrected = models.BooleanField(default=False)
    # Half of a 90% interval for the grade that staff would give. Null where they gave one, or checked too few.
    margin = models.FloatField(null=True)
    # Its staff grade is one of those that the correction is fitted to.
    is_check = models.BooleanField(default=False)
    penalty = models.FloatField()
    # The staff's grade or else the peers', corrected or not, less the late penalty.
    earned_grade = models.FloatField(null=True)
    grade = models.FloatField(null=True)
    overridden = models.BooleanField(default=False)

    objects = WorkGrades()

    class Meta:
        indexes = [
            models.Index(fields=["member"], condition=models.Q(member__isnull=False), name="members_grades"),
            models.Index(fields=["sheet"], condition=models.Q(grade=None), name="missing_grades"),
            models.Index(fields=["sheet"], condition=models.Q(is_disputed=True), name="disputed_grades"),
        ]
        constraints = [
            models.UniqueConstraint("sheet", "submission", Coalesce("member", 0), name="one_grade_per_work_or_member")
        ]

    @property
    def correction(self) -> float | None:
        """The points that the correction added to the peers' grade, if it was applied to this work."""
        if not self.is_corrected or self.corrected_grade is None or self.peer_grade is None:
            return None
        return self.corrected_grade - self.peer_grade


class StudentGradeQuerySet(models.QuerySet["StudentGrade"]):
    def of(self, *students: Enrolment | int) -> Self:
        theirs = Authorship.objects.filter(enrolment__in=students).values("submission")
        return self.filter(models.Q(member=None) | models.Q(member__in=students), submission__in=theirs)

    def with_student_id(self) -> models.QuerySet[Any]:
        """Adds `student_id`, which is null where nobody is known to have made the work."""
        return self.annotate(student_id=Coalesce("member", "submission__author"))


class StudentGrades(models.Manager["StudentGrade"]):
    def get_queryset(self) -> StudentGradeQuerySet:
        return StudentGradeQuerySet(self.model).filter(models.Q(member__isnull=False) | models.Q(submission__team=None))

    def on(self, *sheets: MarkSheet) -> StudentGradeQuerySet:
        return self.get_queryset().filter(sheet__in=sheets)

    def all(self) -> StudentGradeQuerySet:
        return self.get_queryset()


class StudentGrade(GradeRow):
    """The grade that a student gets: the row of their own work, or their copy of their team's."""

    objects: ClassVar[StudentGrades] = StudentGrades()

    class Meta:
        proxy = True

    @property
    def student(self) -> Enrolment | None:
        return self.member or self.submission.author


class Override(models.Model):
    """A number that staff put in place of a computed one. A mark with no assignment is the course's mark."""

    class Kind(models.TextChoices):
        GRADE = "grade", "Submission grade"
        MARK = "mark", "Reviewing mark"

    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="overrides")
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, related_name="overrides")
    kind = models.CharField(max_length=5, choices=Kind)
    value = models.FloatField()
    reason = models.TextField()
    # For an assignment's reviewing mark: the course's mark moves with it.
    reaches_course = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["enrolment", "assignment", "kind"], name="one_override_each"),
            models.UniqueConstraint(
                fields=["enrolment"], condition=models.Q(assignment=None), name="one_course_override_each"
            ),
        ]
