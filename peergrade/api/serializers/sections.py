from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Dated, Moment


class Section(Dated):
    id = s.IntegerField()
    name = s.CharField()
    students = s.IntegerField(help_text="How many. List them with `enrolments/?section=NAME`.")


class SectionInput(Body):
    echoed = (*Body.echoed, "students")

    name = s.CharField(max_length=200)


class SectionDates(Dated):
    section = s.CharField(help_text="Its name.")
    submit_due = s.DateTimeField(allow_null=True)
    review_due = s.DateTimeField(allow_null=True)


class SectionDatesInput(Body):
    """Each date must be later than the assignment's own. One that is null or left out is the assignment's."""

    section = s.CharField(max_length=200, help_text="Its name.")
    submit_due = Moment(default=None, allow_null=True)
    review_due = Moment(default=None, allow_null=True)
