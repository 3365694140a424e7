from rest_framework import serializers as s

from peergrade.api.serializers.base import Body
from peergrade.courses.models import Assignment


class RoundInput(Body):
    """Its other settings start as those of the round before, less the dates. Change them as any assignment's."""

    title = s.CharField(required=False, max_length=255)
    round_reviewers = s.ChoiceField(Assignment.RoundReviewers.values, required=False)
    feedback_only = s.BooleanField(required=False)
