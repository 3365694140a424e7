from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Dated, Key, PageQuery
from peergrade.api.serializers.courses import PERSON
from peergrade.courses.actions.reviews.corrections import LONGEST_REASON
from peergrade.courses.models import Doubt as DoubtModel

Status = DoubtModel.Status


class Excusal(Dated):
    student = s.CharField(source="enrolment.key", help_text=PERSON)
    created_at = s.DateTimeField()


class ExcusalInput(Body):
    student = Key(help_text=PERSON)
    excused = s.BooleanField(default=True, help_text="False withdraws the excusal.")
    reason = s.CharField(default="", allow_blank=True, max_length=LONGEST_REASON, help_text="Only staff see it.")


class Doubt(Dated):
    id = s.IntegerField()
    assignment = s.IntegerField(source="assignment_id")
    reviewer = s.CharField(source="student.key", help_text=PERSON)
    signs = s.ListField(child=s.ChoiceField(DoubtModel.Sign.values))
    decision = s.ChoiceField(Status.values, source="status")


class DoubtsQuery(PageQuery):
    decision = s.ChoiceField(Status.values, required=False)


class DoubtDecision(Body):
    not_done = s.BooleanField(help_text="True leaves the reviews out, and counts them as not done. False accepts them.")
    reason = s.CharField(
        default="",
        allow_blank=True,
        max_length=LONGEST_REASON,
        help_text="The student sees it with their released mark. Left blank, it names the signs.",
    )
