from django.db import models

from peergrade.courses.models.assessment import Assessment
from peergrade.courses.models.submission import Submission


class SpotCheck(models.Model):
    """How a piece of work was chosen for staff to grade. Only work chosen at random can correct the other grades."""

    submission = models.OneToOneField(Submission, models.CASCADE, primary_key=True, related_name="spot_check")
    at_random = models.BooleanField(default=True)
    # Null for work that was drawn here. Otherwise staff said how they chose it, and their word goes with this grade.
    grade = models.ForeignKey(Assessment, models.CASCADE, null=True, related_name="+")
