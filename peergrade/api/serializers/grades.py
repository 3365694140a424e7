from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Key, Shape
from peergrade.courses.models import Part
from peergrade.courses.queries.grades.random_checks import ROUND
from peergrade.courses.queries.grades.verdict import KINDS


class Comparison(Shape):
    """corrected grade = intercept + slope × the peers' mean + the grade's `section_shift`, kept from 0 to 100.

    Margins are half of a 90% interval.
    """

    checks = s.IntegerField(source="line.checks")
    intercept = s.FloatField(source="line.intercept")
    slope = s.FloatField(source="line.slope")
    corrected_margin = s.FloatField(source="line.margin")
    uncorrected_margin = s.FloatField()
    lean = s.FloatField(help_text="The peers' uncorrected grade less the staff's, on average.")
    lean_margin = s.FloatField()


class Outlook(Shape):
    checks = s.IntegerField(allow_null=True, help_text="In all. Null is any number.")
    margin = s.FloatField()


class GradeVerdict(Shape):
    verdict = s.ChoiceField(list(KINDS), source="kind", help_text=" ".join(f"`{k}`: {v}" for k, v in KINDS.items()))
    checks = s.IntegerField(help_text="Work chosen at random that both peers and staff have graded.")
    unasked = s.IntegerField(help_text="Staff grades from a file, until you say whether they were a random sample.")
    applied = s.BooleanField(source="is_applied")
    margin = s.FloatField(allow_null=True, help_text="Of a typical grade as it stands.")
    comparison = Comparison(allow_null=True)
    if_random = Comparison(allow_null=True, help_text="The same, counting the `unasked` grades as checks.")
    outlook = Outlook(many=True, help_text="What more checks would make of the corrected margin.")


class WorkToGrade(Shape):
    submission = s.CharField(source="submission.key")
    reasons = s.ListField(child=s.CharField())
    graded = s.BooleanField(source="is_done")


class Calibration(Shape):
    settled = s.BooleanField(help_text="False while `grades` is being brought up to date.")
    apply = s.BooleanField(help_text="Whether staff chose to apply the correction.")
    grades = GradeVerdict(allow_null=True, help_text="Of the provisional grades; null until they are scored.")
    drawn = WorkToGrade(many=True, help_text="Staff grades for these count as checks, however they arrive.")
    doubtful = WorkToGrade(many=True, help_text="The first of the work that needs a look.")


class CalibrationInput(Body):
    at_random = s.BooleanField(
        required=False, help_text="Whether work that you chose and graded elsewhere was a random sample."
    )
    submissions = s.ListField(
        child=Key(),
        required=False,
        max_length=10_000,
        help_text="The work that `at_random` is about. By default, that whose staff grades came from a file.",
    )
    apply = s.BooleanField(required=False, help_text="It takes five checks. Students see it at the next release.")


class DrawInput(Body):
    waiting = s.IntegerField(
        default=ROUND, min_value=1, max_value=100, help_text="Draw until this many pieces are waiting for a grade."
    )


class Looks(Shape):
    ungraded = s.IntegerField(help_text="Work with no grade.")
    disputed = s.IntegerField(help_text="Work whose reviewers disagree widely, with no staff grade.")
    appeals = s.IntegerField()
    reported_comments = s.IntegerField()


class ChecklistItem(Shape):
    assignment = s.IntegerField(source="state.assignment.pk")
    grades = GradeVerdict(source="verdict", allow_null=True)
    marks_noisy = s.BooleanField(source="state.provisional.is_noisy", allow_null=True)
    needs_a_look = Looks(source="looks")
    released = s.ListField(source="state.shown", child=s.ChoiceField(Part.values), help_text="What students see.")
    new = s.ListField(source="has_news", child=s.ChoiceField(Part.values), help_text="Hidden, or changed since.")
