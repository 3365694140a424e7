from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Key, Number, Record, RecordsQuery, SectionQuery, Shape
from peergrade.courses.actions.sections.membership import MOST_EACH
from peergrade.courses.models import Enrolment as EnrolmentModel
from peergrade.courses.models.course import RuleKind

ROLES = EnrolmentModel.Role.values
PERSON = "What the API calls a person: their `external_id`, or else their email, or else `person-ID`."


class Token(Shape):
    name = s.CharField()
    owner = s.CharField(source="user")
    can_write = s.BooleanField()
    course = s.IntegerField(source="course_id", allow_null=True, help_text="The only course that it reaches.")


class Course(Record):
    name = s.CharField()
    time_zone = s.CharField()
    role = s.ChoiceField(ROLES, help_text="Yours.")
    mark_rule = s.ChoiceField(RuleKind.values)
    mark_luck = s.FloatField()
    mark_base = s.FloatField()
    mark_target = s.FloatField()
    marks_per_assignment = s.BooleanField()
    skipped_counts = s.BooleanField()


class CourseInput(Body):
    echoed = (*Body.echoed, "role")

    name = s.CharField(max_length=200)
    external_id = Key(required=False, allow_blank=True)
    time_zone = s.CharField(required=False, help_text="Such as Europe/London. A new course has UTC.")
    mark_rule = s.ChoiceField(RuleKind.values, required=False, help_text="A new course has `steady`.")
    mark_luck = Number(required=False, help_text="How far luck may move a steady mark, from 1 to 12.")
    mark_base = Number(required=False, help_text="The mark in a class where every payment is zero, as nobody reads.")
    mark_target = Number(
        required=False,
        help_text="The payment that earns full marks. Without `mark_rule`, it selects the linear rule.",
    )
    marks_per_assignment = s.BooleanField(required=False, help_text="Give a reviewing mark for each assignment too.")
    skipped_counts = s.BooleanField(required=False, help_text="A skipped assignment counts as reviews not done.")


class Enrolment(Record):
    key = s.CharField(help_text=PERSON)
    name = s.CharField(allow_blank=True)
    email = s.CharField(allow_blank=True)
    lms_id = s.CharField(allow_blank=True)
    login = s.CharField(allow_blank=True)
    section = s.CharField(allow_blank=True, help_text="The names of their sections, with “; ” between several.")
    sections_only = s.BooleanField(help_text="As an assistant, they see only their own sections.")
    team = s.CharField(allow_blank=True, help_text="In the course's default set of teams.")
    role = s.ChoiceField(ROLES)
    dropped = s.BooleanField()


class EnrolmentInput(Body):
    """Matched by `external_id`, then `email`, `lms_id` and `login`. What is blank or left out stays as it is."""

    echoed = (*Body.echoed, "key")

    external_id = Key(required=False, allow_blank=True)
    email = Key(required=False, allow_blank=True)
    name = s.CharField(required=False, allow_blank=True, max_length=200)
    lms_id = Key(required=False, allow_blank=True)
    login = Key(required=False, allow_blank=True)
    section = s.CharField(required=False, allow_blank=True, max_length=20_000, help_text="In place of any they had.")
    sections = s.ListField(
        child=s.CharField(max_length=200),
        required=False,
        max_length=MOST_EACH,
        write_only=True,
        help_text="All of their sections, in place of `section`. An empty list takes them out of every one.",
    )
    sections_only = s.BooleanField(required=False, help_text="Limit an assistant to their own sections.")
    team = s.CharField(
        required=False, allow_blank=True, max_length=100, help_text="A name in the course's default set of teams."
    )
    role = s.ChoiceField(ROLES, required=False)
    dropped = s.BooleanField(required=False)


class EnrolmentQuery(RecordsQuery, SectionQuery):
    role = s.ChoiceField(ROLES, required=False)
    dropped = s.BooleanField(required=False)


class InviteQuery(Shape):
    invite = s.BooleanField(default=False, help_text="Email an invitation to those who have never had one.")
