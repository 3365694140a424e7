from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Dated, Id, Key, Number, Shape
from peergrade.api.serializers.courses import PERSON
from peergrade.courses.actions.teams.contributing import HIGHEST_FACTOR, LONGEST_COMMENT
from peergrade.courses.actions.teams.forming import LONGEST_NAME, SIZES

SHARE = "From 1 (next to nothing) through 3 (their share) to 5 (far more than their share)."


class _TeamSetSettings(Shape):
    id = s.IntegerField()
    name = s.CharField()
    students_choose = s.BooleanField()
    most_members = s.IntegerField(help_text="It limits students who choose, not staff.")


class TeamSet(_TeamSetSettings, Dated):
    pass


class TeamSetInput(Body):
    """Matched by `name`."""

    name = s.CharField(max_length=LONGEST_NAME)
    students_choose = s.BooleanField(required=False)
    most_members = s.IntegerField(required=False, min_value=SIZES[0], max_value=SIZES[-1])
    random_size = s.IntegerField(
        required=False,
        min_value=SIZES[0],
        max_value=SIZES[-1],
        help_text="Put every student who has no team into one of at most this size, at random.",
    )
    within_sections = s.BooleanField(
        required=False,
        help_text="Random teams stay within sections. By default they do if an assignment of the set has this setting.",
    )


class OwnTeamSet(_TeamSetSettings):
    team = s.CharField(allow_null=True)
    members = s.ListField(child=s.CharField(), help_text="The names of those in your team.")
    may_choose = s.BooleanField()


class TeamToJoin(Shape):
    name = s.CharField()
    members = s.ListField(child=s.CharField())
    is_open = s.BooleanField(help_text="False if it is full, or has handed in work.")
    updated_at = s.DateTimeField()


class TeamChoiceInput(Body):
    team = s.CharField(allow_null=True, max_length=LONGEST_NAME, help_text="Its name. Null leaves your team.")
    new = s.BooleanField(default=False, help_text="Start a team with this name.")


class Membership(Dated):
    student = s.CharField(source="enrolment.key", help_text=PERSON)
    team = s.CharField(source="team.name")


class MembershipInput(Body):
    student = Key(help_text=PERSON)
    team = s.CharField(
        allow_null=True, max_length=LONGEST_NAME, help_text="A new name makes a team. Null takes them out of theirs."
    )


class TeammateRating(Shape):
    rater = s.CharField(source="rater.enrolment.key", help_text=PERSON)
    share = s.IntegerField(help_text=SHARE)
    comment = s.CharField(allow_blank=True)


class TeamMember(Shape):
    student = s.CharField(source="part.enrolment.key", help_text=PERSON)
    ratings = TeammateRating(many=True)
    suggested_factor = s.FloatField(source="suggested", allow_null=True, help_text="Null with under two ratings.")
    factor = s.FloatField(source="part.factor", help_text="What the team's grade is multiplied by, for this member.")


class TeamContributions(Shape):
    submission = s.CharField()
    team = s.CharField()
    members = TeamMember(many=True)
    updated_at = s.DateTimeField()


class FactorInput(Body):
    student = Key(help_text=PERSON)
    factor = Number(min_value=0, max_value=HIGHEST_FACTOR)


class OwnTeammate(Shape):
    teammate = s.IntegerField(help_text="Send it back with a rating.")
    name = s.CharField(allow_blank=True)
    share = s.IntegerField(allow_null=True, help_text="As you rated them.")
    comment = s.CharField(allow_blank=True)


class OwnTeam(Shape):
    team = s.CharField(allow_null=True)
    teammates = OwnTeammate(many=True)
    why_not_rate = s.CharField(allow_blank=True, help_text="Empty if you may rate your teammates now.")


class TeammateRatingInput(Body):
    echoed = ("name",)

    teammate = Id()
    share = s.IntegerField(min_value=1, max_value=5, help_text=SHARE)
    comment = s.CharField(default="", allow_blank=True, max_length=LONGEST_COMMENT, help_text="Only staff see it.")
