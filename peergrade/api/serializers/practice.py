from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Dated, Shape
from peergrade.api.serializers.imports import Upload
from peergrade.api.serializers.students import OwnReview, StaffAnswers
from peergrade.api.serializers.work import File
from peergrade.courses.uploads.types import IN_WORDS, LONGEST_TEXT


class Sample(Dated):
    id = s.IntegerField()
    text = s.CharField(allow_blank=True)
    files = File(many=True)
    staff_answers = s.SerializerMethodField(help_text="Students are offered it once it has some.")
    tries = s.IntegerField(help_text="How many students have finished practising on it.")

    @extend_schema_field(StaffAnswers(allow_null=True))
    def get_staff_answers(self, sample: Any) -> Any:
        return StaffAnswers(sample.staff_grades[0]).data if sample.staff_grades else None


class SampleInput(Body):
    echoed = ()

    text = s.CharField(default="", allow_blank=True, max_length=LONGEST_TEXT)
    files = s.ListField(child=Upload(), required=False, help_text=f"{IN_WORDS}.")


class OwnPractice(Shape):
    sample = s.IntegerField()
    review = OwnReview(allow_null=True, help_text="Null until you start.")
