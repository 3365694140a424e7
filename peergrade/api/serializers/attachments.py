from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Shape
from peergrade.api.serializers.imports import Upload
from peergrade.courses.actions.assignments.attaching import LIMITS


class Attachment(Shape):
    id = s.IntegerField()
    name = s.CharField()
    size = s.IntegerField()


class AttachmentsInput(Body):
    echoed = ()

    files = s.ListField(child=Upload(), allow_empty=False, help_text=LIMITS)
