"""What a student sees of an assignment. A classmate is named only where the assignment says so."""

from datetime import datetime

from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Shape
from peergrade.api.serializers.inline_comments import InlineComments
from peergrade.api.serializers.rubrics import Criterion
from peergrade.api.serializers.work import CHANGE_NOTE, MARKDOWN, STAFF_NOTE, Answer, OwnSubmission, Written
from peergrade.courses.actions.reviews.problems import LONGEST_NOTE
from peergrade.courses.models import Assessment, CommentReport, ProblemReport
from peergrade.courses.review_numbers import number_of


class ReviewNumber(s.IntegerField):
    def to_representation(self, value: int) -> int:
        return number_of(value)


class Minute(s.DateTimeField):
    """The seconds could give away the order in which reviews were stored."""

    def to_representation(self, value: datetime) -> str:
        return super().to_representation(value.replace(second=0, microsecond=0))


class OwnPosition(Shape):
    submit_due = s.DateTimeField(allow_null=True, help_text="With any extension.")
    review_due = s.DateTimeField(allow_null=True)
    why_not_submit = s.CharField(allow_blank=True, help_text="Empty if work may be handed in now.")
    why_not_review = s.CharField(allow_blank=True)
    submission = OwnSubmission(allow_null=True)
    criteria = Criterion(many=True)


class AnonymousFile(Shape):
    name = s.CharField()
    url = s.URLField()


class AnonymousWork(Shape):
    text = s.CharField(allow_blank=True)
    is_markdown = s.BooleanField(help_text=MARKDOWN)
    files = AnonymousFile(many=True)
    authors = s.ListField(child=s.CharField(), required=False, help_text="Only with `authors_named`.")
    change_note = s.CharField(required=False, help_text=CHANGE_NOTE)
    draft_text = s.CharField(required=False, help_text="In a revision, the typed text of the round before.")


class StaffAnswers(Shape):
    answers = Answer(many=True)
    comment = s.CharField(allow_blank=True)
    is_markdown = s.BooleanField(help_text=MARKDOWN)
    inline_comments = InlineComments()


class OwnReview(Shape):
    id = ReviewNumber(help_text="Not the id that staff see, though either works in an address.")
    kind = s.ChoiceField([kind for kind in Assessment.Kind.values if kind != Assessment.Kind.STAFF])
    status = s.ChoiceField(Assessment.Status.values)
    expires_at = Minute(allow_null=True, help_text="When it moves to someone else, if not started.")
    work = AnonymousWork(allow_null=True)
    answers = Answer(many=True)
    comment = s.CharField(allow_blank=True)
    is_markdown = s.BooleanField(help_text=MARKDOWN)
    inline_comments = InlineComments()
    staff_note = s.CharField(allow_blank=True, help_text=STAFF_NOTE)
    staff_answers = StaffAnswers(allow_null=True, help_text="Only for practice, once you have submitted your own.")


class OwnReviewInput(Written):
    submit = s.BooleanField(default=False, help_text="False saves a draft. A submitted review cannot be changed.")


class ProblemInput(Body):
    problem = s.ChoiceField(ProblemReport.Problem.values)
    note = s.CharField(default="", allow_blank=True, max_length=LONGEST_NOTE, help_text="Only staff see it.")


class ReceivedAnswer(Shape):
    criterion = s.CharField(source="criterion.name")
    level = s.CharField(source="level.name", allow_null=True)
    comment = s.CharField(allow_blank=True)


class ReceivedReview(Shape):
    id = ReviewNumber(help_text="For reporting a classmate's comments.")
    reported = s.ChoiceField(CommentReport.Status.values, allow_blank=True, help_text="What came of that, if you did.")
    kind = s.ChoiceField([Assessment.Kind.PEER.value, Assessment.Kind.STAFF.value, Assessment.Kind.SELF.value])
    reviewer = s.CharField(required=False, help_text="A classmate's name, only with `reviewers_named`.")
    answers = ReceivedAnswer(many=True)
    is_markdown = s.BooleanField(help_text=MARKDOWN)
    inline_comments = InlineComments()
    comment = s.CharField(allow_blank=True)
