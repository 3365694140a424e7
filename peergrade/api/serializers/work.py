"""Submissions and reviews, as staff see them."""

from typing import Any

from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Id, Key, Record, RecordsQuery, SectionQuery, Shape
from peergrade.api.serializers.courses import PERSON
from peergrade.api.serializers.imports import Upload
from peergrade.api.serializers.inline_comments import InlineCommentInput, InlineComments
from peergrade.courses.actions.reviews.inline_comments import MOST_INLINE
from peergrade.courses.actions.reviews.review_batch import LONGEST_COMMENT
from peergrade.courses.actions.submissions.handing_in import LONGEST_CHANGE_NOTE
from peergrade.courses.models import Answer as AnswerModel
from peergrade.courses.models import Assessment as Model
from peergrade.courses.uploads.types import IN_WORDS, LONGEST_TEXT

WORK = "What the API calls a submission: its `external_id`, or else `submission-ID`."
CHANGE_NOTE = "In a revision, what the author says has changed."
MARKDOWN = "Whether its words are Markdown, or are shown as typed."
STAFF_NOTE = "From the reviewer to staff. The author never sees it."
STAYS = "Left out, it stays as it is."


class File(Shape):
    id = s.IntegerField()
    name = s.CharField(source="original_name")
    size = s.IntegerField()
    sha256 = s.CharField(allow_blank=True)


class OwnSubmission(Shape):
    text = s.CharField(allow_blank=True)
    is_markdown = s.BooleanField(help_text=MARKDOWN)
    files = File(many=True)
    submitted_at = s.DateTimeField(allow_null=True)
    days_late = s.IntegerField()
    receipt = s.CharField(allow_blank=True)
    change_note = s.CharField(required=False, help_text=f"{CHANGE_NOTE} Left out if empty.")

    def to_representation(self, work: Any) -> dict[str, Any]:
        shown = super().to_representation(work)
        return {name: value for name, value in shown.items() if value or name != "change_note"}


class Submission(Record, OwnSubmission):
    key = s.CharField(help_text=WORK)
    author = s.CharField(source="author.key", allow_null=True, help_text=f"{PERSON} For a team, one of its `authors`.")
    length = s.IntegerField(allow_null=True, help_text="In words.")
    team = s.CharField(source="team.name", required=False, help_text="Only for a team's work.")
    authors = s.ListField(child=s.CharField(), source="members", required=False, help_text="Only for a team's work.")

    def to_representation(self, work: Any) -> dict[str, Any]:
        if not work.team_id:
            return super().to_representation(work)
        work.members = [one.key for one in sorted(work.authors.all(), key=lambda one: (one.dropped, one.pk))]
        return super().to_representation(work) | {"author": next(iter(work.members), None)}


class SubmissionInput(Body):
    """Matched by `external_id`, then by `author`. What is left out stays as it is."""

    echoed = (*Body.echoed, "key", "files", "submitted_at", "days_late", "receipt", "team", "authors")

    external_id = Key(required=False, allow_blank=True)
    author = Key(required=False, allow_null=True, help_text=PERSON)
    text = s.CharField(required=False, allow_blank=True, trim_whitespace=False, max_length=LONGEST_TEXT)
    is_markdown = s.BooleanField(required=False, help_text=MARKDOWN)
    change_note = s.CharField(required=False, allow_blank=True, max_length=LONGEST_CHANGE_NOTE, help_text=CHANGE_NOTE)
    length = s.IntegerField(
        required=False, allow_null=True, min_value=0, max_value=10**8, help_text="In words, for work kept elsewhere."
    )


class SubmissionQuery(RecordsQuery, SectionQuery):
    author = Key(required=False)


class HandIn(Body):
    author = Key(required=False, help_text="For an instructor: whose work it is.")
    text = s.CharField(default="", allow_blank=True, trim_whitespace=False, max_length=LONGEST_TEXT)
    is_markdown = s.BooleanField(default=False, help_text=MARKDOWN)
    files = s.ListField(child=Upload(), required=False, help_text=f"{IN_WORDS}.")
    change_note = s.CharField(default="", allow_blank=True, max_length=LONGEST_CHANGE_NOTE, help_text=CHANGE_NOTE)


class Answer(Shape):
    criterion_id = s.IntegerField()
    criterion = s.CharField(source="criterion.name")
    level_id = s.IntegerField(allow_null=True)
    level = s.CharField(source="level.name", allow_null=True)
    points = s.SerializerMethodField()
    comment = s.CharField(allow_blank=True)

    def get_points(self, answer: AnswerModel) -> float | None:
        return answer.level.points if answer.level and answer.exact_points is None else answer.exact_points


class AnswerInput(Body):
    """Give the criterion and the level by name, or by id."""

    echoed = ("points",)

    criterion = Key(required=False)
    criterion_id = Id(required=False)
    level = Key(required=False, allow_null=True)
    level_id = Id(required=False, allow_null=True)
    comment = s.CharField(required=False, allow_blank=True, trim_whitespace=False, max_length=LONGEST_COMMENT)


class Allocation(Record):
    reviewer = s.CharField(source="reviewer.key", allow_null=True, help_text=PERSON)
    submission = s.CharField(source="submission.key", help_text=WORK)
    status = s.ChoiceField(Model.Status.values)
    expires_at = s.DateTimeField(allow_null=True, help_text="When it moves to someone else, if not started.")


class AllocationInput(Body):
    reviewer = Key(help_text=PERSON)
    submission = Key(help_text=WORK)


class AllocationQuery(RecordsQuery, SectionQuery):
    reviewer = Key(required=False)
    submission = Key(required=False)
    status = s.ChoiceField(Model.Status.values, required=False)


class Assessment(Allocation):
    kind = s.ChoiceField(Model.Kind.values)
    answers = Answer(many=True)
    comment = s.CharField(allow_blank=True)
    is_markdown = s.BooleanField(help_text=MARKDOWN)
    inline_comments = InlineComments()
    staff_note = s.CharField(allow_blank=True, help_text=STAFF_NOTE)
    submitted_at = s.DateTimeField(allow_null=True)


class Written(Body):
    answers = s.ListSerializer[AnswerInput](child=AnswerInput(), max_length=1000)
    comment = s.CharField(default="", allow_blank=True, trim_whitespace=False, max_length=LONGEST_COMMENT)
    is_markdown = s.BooleanField(required=False, help_text=f"{MARKDOWN} {STAYS}")
    inline_comments = s.ListSerializer[InlineCommentInput](
        child=InlineCommentInput(), required=False, max_length=MOST_INLINE, help_text=f"The whole list. {STAYS}"
    )
    staff_note = s.CharField(
        required=False,
        allow_blank=True,
        trim_whitespace=False,
        max_length=LONGEST_COMMENT,
        help_text=f"{STAFF_NOTE} {STAYS}",
    )


class AssessmentInput(Written):
    """Matched by reviewer and submission. An `external_id` always stays with the same pair."""

    echoed = (*Body.echoed, "status", "expires_at", "submitted_at")

    external_id = Key(required=False, allow_blank=True)
    reviewer = Key(required=False, allow_null=True, help_text=f"{PERSON} A staff grade needs none.")
    submission = Key(help_text=WORK)
    kind = s.ChoiceField([Model.Kind.PEER.value, Model.Kind.STAFF.value], default=Model.Kind.PEER.value)


class AssessmentQuery(AllocationQuery):
    kind = s.ChoiceField(Model.Kind.values, required=False)


class Correction(Body):
    action = s.ChoiceField(["reopen", "exclude", "include", "reassign"])
    reason = s.CharField(default="", allow_blank=True, max_length=2000)
    no_fault = s.BooleanField(default=False, help_text="A review that is left out then still counts as done.")
    undone_reason = s.CharField(
        default="",
        allow_blank=True,
        max_length=2000,
        help_text="Otherwise its reviewer sees this on release.",
    )
    knowingly = s.BooleanField(default=False, help_text="Reopen it although results are released.")
    to = Key(required=False, help_text="Whom to reassign it to. Left out, it goes to the best placed student.")
