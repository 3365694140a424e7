from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Shape


class Section(Shape):
    id = s.IntegerField()
    name = s.CharField()
    students = s.IntegerField(help_text="How many. List them with `enrolments/?section=NAME`.")


class SectionInput(Body):
    echoed = (*Body.echoed, "students")

    name = s.CharField(max_length=200)
