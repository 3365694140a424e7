"""Findings that take a whole class to work out, so a worker stores them for the pages."""

from django.db import models

from mechanisms.models import Job
from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.course import Course


class ReviewerSurvey(Job):
    """Every reviewer's habits in one assignment or, with none, over the course."""

    queue = "slow"

    course = models.ForeignKey(Course, models.CASCADE, related_name="surveys")
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, related_name="+")
    # The ids of the runs behind the provisional marks, in order.
    runs = models.JSONField()
    reviewers = models.PositiveIntegerField(default=0)
    flagged = models.PositiveIntegerField(default=0)
    leniency_spread = models.FloatField(null=True)


class SurveyRow(models.Model):
    survey = models.ForeignKey(ReviewerSurvey, models.CASCADE, related_name="rows", db_index=False)
    # From 0, with the flagged reviewers first.
    place = models.PositiveIntegerField()
    # The id in `habits`, so that a section's rows are found without reading everyone's.
    reviewer = models.BigIntegerField(default=0)
    # A mechanisms.core.diagnostics.reviewers.Habits.
    habits = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["survey", "place"], name="one_reviewer_per_place")]


class TrialComparison(Job):
    """A request to compare each of an assignment's finished trials with its current run."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="comparisons")
