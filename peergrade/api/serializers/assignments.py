from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Dated, Id, Key, Moment, Record
from peergrade.api.serializers.courses import PERSON
from peergrade.courses.models import Assignment as Model
from peergrade.courses.models import Part
from peergrade.courses.queries.assignments.deadlines import phase_now


class AssignmentForStudents(Record):
    course = s.IntegerField(source="course_id")
    title = s.CharField()
    instructions = s.CharField(allow_blank=True)
    phase = s.SerializerMethodField()
    imported = s.BooleanField()
    opens_at = s.DateTimeField(allow_null=True)
    submit_due = s.DateTimeField(allow_null=True)
    review_due = s.DateTimeField(allow_null=True)
    late_policy = s.ChoiceField(Model.LatePolicy.values)
    late_penalty = s.IntegerField()
    accepts_text = s.BooleanField()
    accepts_files = s.BooleanField()
    reviews_per_student = s.IntegerField()
    review_without_work = s.BooleanField()
    least_comment_words = s.IntegerField()
    self_assessment = s.BooleanField()
    teams = s.SerializerMethodField()
    rate_teammates = s.BooleanField()
    live = s.BooleanField()
    follows = s.IntegerField(source="follows_id", allow_null=True, help_text="The round whose work this one revises.")
    feedback_only = s.BooleanField()
    authors_named = s.BooleanField()
    reviewers_named = s.BooleanField()

    @extend_schema_field(s.ChoiceField(Model.Phase.values))
    def get_phase(self, assignment: Model) -> str:
        return phase_now(assignment)

    def get_teams(self, assignment: Model) -> bool:
        return assignment.team_set_id is not None


class Assignment(AssignmentForStudents):
    rubric = s.IntegerField(source="rubric_id")
    team_set = s.IntegerField(source="team_set_id", allow_null=True)
    release_at = s.DateTimeField(allow_null=True)
    release_parts = s.ListField(child=s.ChoiceField(Part.values))
    review_expiry_hours = s.IntegerField(allow_null=True)
    within_sections = s.BooleanField()
    round_reviewers = s.ChoiceField(Model.RoundReviewers.values)
    min_submissions = s.IntegerField()
    min_percent_done = s.IntegerField()
    grade_rule = s.ChoiceField(Model.GradeRule.values)
    mechanism = s.ChoiceField(Model.Mechanism.values)
    excluded_criteria = s.ListField(child=s.IntegerField())
    known_signs = s.DictField(child=s.ListField(child=s.ListField(child=s.IntegerField())))


class ScoringOptions(Body):
    mechanism = s.ChoiceField(Model.Mechanism.values, required=False)
    excluded_criteria = s.ListField(
        child=Id(), required=False, max_length=1000, help_text="Criteria that count for grades but not payments."
    )
    known_signs = s.DictField(
        child=s.ListField(child=s.ListField(child=s.IntegerField(min_value=-1, max_value=1))),
        required=False,
        help_text="By criterion id, a matrix of 1 (these levels agree), -1 (they do not) and 0 (learn it).",
    )


class AssignmentInput(ScoringOptions):
    echoed = (*Body.echoed, "course", "follows")

    title = s.CharField(max_length=255)
    rubric = Id()
    external_id = Key(required=False, allow_blank=True)
    instructions = s.CharField(required=False, allow_blank=True, trim_whitespace=False, help_text="Markdown.")
    imported = s.BooleanField(
        required=False, help_text="True if its reviews are written elsewhere and pushed here. It cannot be undone."
    )
    phase = s.ChoiceField(
        Model.Phase.values, required=False, help_text="Passed over if it is the present phase; otherwise refused."
    )
    opens_at = Moment(required=False, allow_null=True)
    submit_due = Moment(required=False, allow_null=True)
    review_due = Moment(required=False, allow_null=True)
    release_at = Moment(required=False, allow_null=True)
    release_parts = s.ListField(
        child=s.ChoiceField(Part.values),
        required=False,
        allow_empty=False,
        max_length=10,
        help_text="What `release_at` releases. By default, all.",
    )
    late_policy = s.ChoiceField(Model.LatePolicy.values, required=False)
    late_penalty = s.IntegerField(required=False, min_value=0, max_value=100, help_text="Percentage points a day.")
    accepts_text = s.BooleanField(required=False)
    accepts_files = s.BooleanField(required=False)
    reviews_per_student = s.IntegerField(required=False, min_value=1, max_value=30)
    review_expiry_hours = s.IntegerField(required=False, allow_null=True, min_value=1, max_value=10_000)
    review_without_work = s.BooleanField(required=False, help_text="Those with no work may post to `my-reviews/`.")
    least_comment_words = s.IntegerField(
        required=False,
        min_value=0,
        max_value=1000,
        help_text="In all of a review's comments together, without punctuation or repetition.",
    )
    self_assessment = s.BooleanField(required=False)
    teams = s.BooleanField(required=False, help_text="Work is handed in by teams: the default set, or `team_set`.")
    team_set = Id(required=False, allow_null=True)
    rate_teammates = s.BooleanField(required=False, help_text="Teammates rate each other's contribution, for staff.")
    live = s.BooleanField(required=False, help_text="Live presentations: nothing is handed in. See `talks/`.")
    feedback_only = s.BooleanField(required=False, help_text="The work gets no grade. Reviewing is still scored.")
    round_reviewers = s.ChoiceField(Model.RoundReviewers.values, required=False, help_text="See `next-round/`.")
    authors_named = s.BooleanField(required=False, help_text="Fixed once any work is handed in.")
    reviewers_named = s.BooleanField(required=False, help_text="Fixed once any review is shared out.")
    within_sections = s.BooleanField(required=False, help_text="Share out and score each section's reviews apart.")
    min_submissions = s.IntegerField(required=False, min_value=0, max_value=1_000_000)
    min_percent_done = s.IntegerField(required=False, min_value=0, max_value=100)
    grade_rule = s.ChoiceField(Model.GradeRule.values, required=False)


class PhaseInput(Body):
    phase = s.ChoiceField(Model.Phase.values)
    until = Moment(required=False, help_text="When going back, the reopened phase's new deadline.")
    knowingly = s.BooleanField(default=False, help_text="Reopen reviewing although students have seen results.")


class Extension(Dated):
    student = s.CharField(source="enrolment.key", help_text=PERSON)
    submit_due = s.DateTimeField(source="own_dates.submit_due", allow_null=True)
    review_due = s.DateTimeField(source="own_dates.review_due", allow_null=True)


class ExtensionInput(Body):
    """A date that is left out stays as it is, and null removes it. With neither date, the extension is removed."""

    student = Key(help_text=PERSON)
    submit_due = Moment(required=False, allow_null=True)
    review_due = Moment(required=False, allow_null=True)
    whole_team = s.BooleanField(
        required=False,
        help_text="Left out, teammates get a later `submit_due` too. If true, they also lose one.",
    )
    reason = s.CharField(default="", allow_blank=True, max_length=2000)
