from typing import Any

from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Id, Key, Number, PageQuery, SectionQuery, Shape
from peergrade.api.serializers.courses import PERSON
from peergrade.api.serializers.students import ReviewNumber
from peergrade.courses.models import Override, Part
from peergrade.courses.models.course import RuleKind

SETTLED = s.BooleanField(help_text="False while an import or scoring that will change these rows is under way.")


class ReleasedQuery(Shape):
    released = s.BooleanField(default=False, help_text="What students see. A student always gets this.")


class ResultsQuery(PageQuery, ReleasedQuery, SectionQuery):
    assignment = Id(required=False, help_text="One assignment's rows.")


class PaymentsQuery(ResultsQuery):
    reviewer = Key(required=False, help_text="For staff: one person's row.")


class GradesQuery(ResultsQuery):
    author = Key(required=False, help_text="For staff: one person's rows.")


class OwnPayment(Shape):
    reviewer = s.CharField(source="enrolment.key", help_text=PERSON)
    payment = s.FloatField(allow_null=True, help_text="The mean payment per report. Lazy reviewing earns about 0.")
    payment_low = s.FloatField(allow_null=True, help_text="With `payment_high`, a 90% interval.")
    payment_high = s.FloatField(allow_null=True)
    class_payment = s.FloatField(allow_null=True, help_text="The mean payment that a steady mark compares theirs with.")
    reviews = s.IntegerField(source="reviews_done")
    undone_reasons = s.ListField(
        child=s.CharField(), allow_null=True, help_text="In one assignment, why staff counted reviews as not done."
    )
    reviews_due = s.IntegerField()
    mark = s.FloatField(
        allow_null=True, help_text="Out of 100. An assignment has one only if the course has `marks_per_assignment`."
    )
    mark_low = s.FloatField(allow_null=True)
    mark_high = s.FloatField(allow_null=True)
    overridden = s.BooleanField()
    updated_at = s.DateTimeField(help_text="When these results were last worked out, released or overridden.")


class Payment(OwnPayment):
    enrolment = s.IntegerField(source="enrolment_id")
    dropped = s.BooleanField(source="enrolment.dropped")


class OwnGrade(Shape):
    assignment = s.IntegerField(source="submission.assignment_id")
    grade = s.FloatField(allow_null=True, help_text="In percent.")
    out_of = s.FloatField(allow_null=True, help_text="The rubric's points, which 100% stands for.")
    reviews = s.IntegerField()
    correction = s.FloatField(allow_null=True, help_text="What staff's correction added to the peers' grade.")
    penalty = s.FloatField(help_text="Percentage points taken off for lateness.")
    team = s.CharField(source="submission.team.name", required=False, help_text="Only for a team's work.")
    factor = s.FloatField(source="team_factor", required=False, help_text="What the team's grade was multiplied by.")
    overridden = s.BooleanField()
    updated_at = s.DateTimeField()

    def to_representation(self, row: Any) -> dict[str, Any]:
        if row.member_id:
            row.team_factor = row.factor
        return super().to_representation(row)


class Grade(OwnGrade):
    submission = s.CharField(source="submission.key")
    author = s.CharField(source="student.key", allow_null=True, help_text=PERSON)
    peer_grade = s.FloatField(allow_null=True)
    staff_grade = s.FloatField(allow_null=True, help_text="Where there is one, it replaces the peers'.")
    margin = s.FloatField(allow_null=True, help_text="Half of a 90% interval for the grade that staff would give.")
    corrected_grade = s.FloatField(allow_null=True, help_text="What the correction gives, applied or not.")
    section_shift = s.FloatField(help_text="The part of `corrected_grade` that is its section's own.")
    disputed = s.BooleanField(source="is_disputed", help_text="Its reviewers disagree widely.")
    spread = s.FloatField(allow_null=True, help_text="The gap between the kindest and the harshest review.")


class ExplanationQuery(ReleasedQuery):
    reviewer = Key(required=False, help_text="Staff must name a person. A student always gets their own.")


class LevelChoice(Shape):
    name = s.CharField()
    others = s.IntegerField(help_text="How many other reviewers chose it.")
    agrees = s.BooleanField(source="agrees_with_mine", help_text="It counted as agreeing with this reviewer's level.")


class ExplainedReport(Shape):
    """payment = agreement − chance − luck"""

    criterion_id = s.IntegerField()
    criterion = s.CharField(source="name")
    level = s.CharField(source="mine")
    left_out = s.BooleanField()
    levels = LevelChoice(many=True)
    agreement = s.FloatField(source="report.agreement", allow_null=True)
    chance = s.FloatField(source="report.chance", allow_null=True)
    luck = s.FloatField(source="report.luck", allow_null=True)
    payment = s.FloatField(source="report.payment", allow_null=True)


class OwnExplainedReview(Shape):
    review: s.IntegerField = ReviewNumber(allow_null=True, help_text="Its `id` in `my-reviews/`.")
    payment = s.FloatField(allow_null=True)
    reports = ExplainedReport(many=True, source="criteria")


class ExplainedReview(OwnExplainedReview):
    review = s.IntegerField(allow_null=True, help_text="The assessment's id.")
    submission = s.CharField(allow_null=True)


class Sheet(Shape):
    """A summary of everyone's results."""

    run = s.IntegerField(source="scoring_id", allow_null=True, help_text="Null for the whole course.")
    reviewers = s.IntegerField()
    mean_payment = s.FloatField(allow_null=True)
    reliability = s.FloatField(allow_null=True, help_text="The share of the payments' spread that is not noise.")
    noisy = s.BooleanField(source="is_noisy", help_text="The payments cannot yet tell honest reviewing from guessing.")
    mark_rule = s.ChoiceField(RuleKind.values)
    luck_moves = s.FloatField(source="effect.luck", allow_null=True, help_text="A mark's standard deviation by luck.")
    not_reading_costs = s.FloatField(source="effect.cost", allow_null=True, help_text="In marks, on average.")
    updated_at = s.DateTimeField()


class CourseScoring(Shape):
    settled = SETTLED
    provisional = Sheet(allow_null=True)
    released = Sheet(allow_null=True)


class AssignmentScoring(CourseScoring):
    out_of_date = s.BooleanField(help_text="Reviews or options have changed since the provisional results.")
    failure = s.CharField(allow_blank=True, help_text="Why the last run failed, if it did.")
    reviews_short = s.IntegerField(help_text="Until reviewing closes, scoring waits for this many more reviews…")
    submissions_short = s.IntegerField(help_text="…and for this many more submissions with two reviews.")
    released_parts = s.ListField(child=s.ChoiceField(Part.values), help_text="What students can see.")
    why_not_releasable = s.CharField(allow_blank=True)


class ReleaseInput(Body):
    assignments = s.ListField(child=Id(), allow_empty=False, max_length=1000)
    parts = s.ListField(
        child=s.ChoiceField(Part.values),
        required=False,
        allow_empty=False,
        max_length=10,
        help_text="By default, all. A part that is left out stays as students see it now, hidden or not.",
    )


class TakeBackQuery(Shape):
    part = s.ChoiceField(Part.values, required=False, help_text="By default, all.")


class OverrideInput(Body):
    student = Key(help_text=PERSON)
    kind = s.ChoiceField(Override.Kind.values)
    assignment = Id(default=None, allow_null=True, help_text="Null for the course's reviewing mark.")
    value = Number(allow_null=True, help_text="From 0 to 100. Null puts the computed number back.")
    reason = s.CharField(max_length=2000, help_text="The student sees it.")
    reaches_course = s.BooleanField(
        required=False, help_text="An assignment's reviewing mark moves the course's with it, unless this is false."
    )
