from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Id, Key, Shape
from peergrade.api.serializers.courses import PERSON
from peergrade.api.serializers.students import ReviewNumber
from peergrade.courses.models import Talk as Model
from peergrade.courses.models.assignment import MOST_TALKS


class _Slot(Shape):
    position = s.IntegerField(help_text="In the running order, from 1.")
    state = s.ChoiceField(Model.State.values)
    team = s.CharField(allow_blank=True, help_text="Empty for someone who speaks alone.")
    speakers = s.ListField(child=s.CharField(), help_text="Their names.")


class Talk(_Slot):
    id = s.IntegerField()
    submission = s.CharField(help_text="What allocations, assessments and grades call it.")
    opened_at = s.DateTimeField(allow_null=True)
    closed_at = s.DateTimeField(allow_null=True)
    asked = s.IntegerField(help_text="How many were asked to rate it, less excused students who have not.")
    writing = s.IntegerField()
    rated = s.IntegerField()


class OwnTalk(_Slot):
    is_own = s.BooleanField()
    review = ReviewNumber(allow_null=True, help_text="Your rating of it, which you write at `my-reviews/{id}/`.")
    may_rate = s.BooleanField()
    may_join = s.BooleanField(help_text="It was opened before you were in the course. Post here to get a rating.")


class TalkInput(Body):
    speaker = Key(help_text=f"{PERSON} In a team assignment, the team's name.")


class TalkTurn(Body):
    talk = Id()
    action = s.ChoiceField(
        ["open", "close", "cancel", "move", "remove"],
        help_text="`open` closes the talk before. `cancel`: it did not happen. The last two are for instructors.",
    )
    position = s.IntegerField(default=1, min_value=1, max_value=MOST_TALKS, help_text="For `move`.")
