from typing import Any

from rest_framework import serializers as s

from mechanisms.diagnostics import FLAGS_KEPT
from mechanisms.models import Job
from peergrade.api.serializers.assignments import ScoringOptions
from peergrade.api.serializers.base import Body, Dated, Shape
from peergrade.courses.models import Scoring


def _matrix(cell: s.Field[Any, Any, Any, Any], help_text: str) -> s.ListField:
    return s.ListField(child=s.ListField(child=cell), allow_null=True, help_text=help_text)


class Run(Dated):
    """The seed is left out: it decides which reviews each payment learns from."""

    id = s.IntegerField()
    assignment = s.IntegerField(source="assignment_id")
    status = s.ChoiceField(Job.Status.values, source="job.status")
    reason = s.ChoiceField(Scoring.Reason.values)
    trial = ScoringOptions(allow_null=True, help_text="The options that it tries. A trial changes no mark.")
    mechanism = s.CharField(source="run.mechanism", allow_null=True)
    reports = s.IntegerField(source="run.reports", allow_null=True)
    scored_reports = s.IntegerField(source="run.scored_reports", allow_null=True)
    error = s.CharField(source="job.error", allow_blank=True)
    created_at = s.DateTimeField()
    finished_at = s.DateTimeField(source="job.finished_at", allow_null=True)


class RunInput(Body):
    trial = ScoringOptions(required=False, help_text="Try other options. Read the outcome in the run's diagnostics.")


class SignStructure(Shape):
    """Rows and columns follow `levels`."""

    criterion = s.IntegerField()
    name = s.CharField()
    levels = s.ListField(child=s.CharField())
    weight = s.FloatField(help_text="In the payments. Zero if it was left out.")
    matrix = _matrix(s.FloatField(), "The mean of the score matrices that reports were paid with; 1 is “agrees”.")
    known_signs = s.ListField(child=s.ListField(child=s.IntegerField()), allow_null=True, help_text="Fixed by staff.")


class Finding(Shape):
    code = s.CharField()
    status = s.ChoiceField(["good", "caution", "poor", "unknown"])
    sentence = s.CharField()
    advice = s.CharField(allow_blank=True)


class CriterionDiagnosis(Shape):
    criterion = s.IntegerField()
    name = s.CharField()
    levels = s.ListField(child=s.CharField())
    paid = s.BooleanField()
    verdict = Finding()
    findings = Finding(many=True)
    informative = s.BooleanField(help_text="Reviewers agree more than random clicks would, at the 5% level.")
    p_value = s.FloatField(allow_null=True)
    level_counts = s.ListField(child=s.IntegerField())
    shared_submissions = s.IntegerField()
    reviews_short = s.IntegerField()
    joint = _matrix(s.FloatField(), "How often two reviewers of the same work chose each pair of levels.")
    delta = _matrix(s.FloatField(), "`joint`, less what chance would give.")
    sign = _matrix(s.IntegerField(), "The sign structure of `delta`, over all the reports.")
    evidence = s.DictField(
        allow_null=True, help_text="Intervals, guarantees and what cheating would earn. Its fields may change."
    )


class Prompt(Shape):
    flag = s.CharField()
    evidence = s.CharField()


class ReviewerWorthALook(Shape):
    reviewer = s.CharField(source="person.key")
    prompts = Prompt(many=True)


class DiagnosticsQuery(Shape):
    limit = s.IntegerField(min_value=0, max_value=FLAGS_KEPT, default=50, help_text="Rows in `worth_a_look`.")


class Diagnostics(Shape):
    run = s.IntegerField(allow_null=True)
    working = s.BooleanField(help_text="They are still being worked out, so what is here is empty or old.")
    failure = s.CharField(allow_blank=True)
    criteria = CriterionDiagnosis(many=True)
    worth_a_look = ReviewerWorthALook(many=True, help_text="Those with most flags first.")
    worth_a_look_count = s.IntegerField(help_text="How many there are in all.")
