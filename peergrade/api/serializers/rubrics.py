from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Id, Key, Number, Record, Shape


class Level(Shape):
    id = s.IntegerField()
    name = s.CharField()
    description = s.CharField(allow_blank=True)
    points = s.FloatField()


class Criterion(Shape):
    id = s.IntegerField()
    name = s.CharField()
    description = s.CharField(allow_blank=True)
    weight = s.FloatField()
    comment_only = s.BooleanField()
    ordered = s.BooleanField()
    levels = Level(many=True)


class Rubric(Record):
    name = s.CharField()
    criteria = Criterion(many=True)


class LevelInput(Body):
    id = Id(required=False, help_text="Without ids, parts are matched by name and then by place.")
    name = s.CharField(max_length=255)
    description = s.CharField(required=False, allow_blank=True, trim_whitespace=False, help_text="Markdown.")
    points = Number()


class CriterionInput(Body):
    id = Id(required=False)
    name = s.CharField(max_length=255)
    description = s.CharField(required=False, allow_blank=True, trim_whitespace=False, help_text="Markdown.")
    weight = Number(required=False)
    comment_only = s.BooleanField(required=False)
    ordered = s.BooleanField(required=False, help_text="False where the levels are kinds, not steps on a scale.")
    levels = s.ListSerializer[LevelInput](
        child=LevelInput(), required=False, max_length=256, help_text="From the lowest up."
    )


class RubricInput(Body):
    name = s.CharField(max_length=255)
    external_id = Key(required=False, allow_blank=True)
    criteria = s.ListSerializer[CriterionInput](child=CriterionInput(), max_length=1000)
