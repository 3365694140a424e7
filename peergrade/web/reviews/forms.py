"""Filling in a rubric, reporting a problem, and staff's changes to a review."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import QueryDict

from peergrade.courses.actions.reviews.corrections import LONGEST_REASON, USUAL_UNDONE_REASON
from peergrade.courses.actions.reviews.inline_comments import LONGEST_INLINE, LONGEST_QUOTE
from peergrade.courses.actions.reviews.problems import LONGEST_NOTE
from peergrade.courses.actions.reviews.review_batch import LONGEST_COMMENT, Extras
from peergrade.courses.models import Assessment, Assignment, Criterion, Level, ProblemReport
from peergrade.courses.queries.reviews.answers import (
    Choice,
    answers_of,
    comment_field,
    criteria_of,
    in_rubric_words,
    level_field,
    load_answers,
)
from peergrade.courses.queries.reviews.inline_comments import inline_comments_in
from peergrade.courses.queries.reviews.writing import own_note
from peergrade.web.forms.students import StudentField, StudentsForm, reason_field
from peergrade.web.reviews.inline_field import InlineCommentsField


@dataclass(frozen=True)
class Row:
    criterion: Criterion
    # Each with whether it is chosen.
    levels: list[tuple[Level, bool]]
    level: forms.BoundField | None
    comment: forms.BoundField


class RubricForm(forms.Form):
    """Starts from `assessment`'s answers, or empty. A draft may leave anything out."""

    use_required_attribute = False
    longest_inline, longest_quote = LONGEST_INLINE, LONGEST_QUOTE

    def __init__(
        self,
        assignment: Assignment,
        data: QueryDict | None = None,
        assessment: Assessment | None = None,
        *,
        draft: bool = False,
    ) -> None:
        super().__init__(data)
        self.criteria = criteria_of(assignment)
        is_peers = assessment is not None and assessment.kind == Assessment.Kind.PEER
        self.comments_due = is_peers and not draft
        self.least_words = assignment.least_comment_words if self.comments_due else 0
        for criterion in self.criteria:
            if not criterion.comment_only and criterion.levels.all():
                self.fields[level_field(criterion.pk)] = _level_choice(criterion, required=not draft)
            self.fields[comment_field(criterion.pk)] = _comment_box(rows=4 if criterion.comment_only else 2)
        self.fields["comment"] = _comment_box(rows=5)
        self.fields["inline_comments"] = InlineCommentsField()
        if is_peers:
            self.fields["staff_note"] = _comment_box(rows=2, is_markdown=False)
        if assessment and not self.is_bound:
            load_answers(assessment)
            initial: dict[str, Any] = {"comment": assessment.comment, "staff_note": own_note(assessment)}
            initial["inline_comments"] = inline_comments_in(assessment.inline_comments)
            for pk, choice in answers_of(assessment).items():
                initial |= {level_field(pk): choice.level, comment_field(pk): choice.comment}
            self.initial = initial

    def clean(self) -> None:
        """Names every missing comment at once, where the action would stop at the first."""
        commented_on = {one.criterion_id for one in self.extras().inline_comments or () if one.comment.strip()}
        for criterion in self.criteria if self.comments_due else ():
            name = comment_field(criterion.pk)
            is_blank = name in self.cleaned_data and not self.cleaned_data[name].strip()
            if criterion.comment_only and is_blank and criterion.pk not in commented_on:
                self.add_error(name, f"Write a comment for “{criterion}”.")

    def rows(self) -> list[Row]:
        rows = []
        for criterion in self.criteria:
            name = level_field(criterion.pk)
            field = self[name] if name in self.fields else None
            levels = [(level, str(level.pk) == str(field.value())) for level in criterion.levels.all()] if field else []
            rows.append(Row(criterion, levels, field, self[comment_field(criterion.pk)]))
        return rows

    def answers(self) -> dict[int, Choice]:
        """Whatever was valid, so that a draft can be kept even when the whole is not."""
        data = self.cleaned_data
        return {
            criterion.pk: Choice(data.get(level_field(criterion.pk)), data.get(comment_field(criterion.pk), ""))
            for criterion in self.criteria
        }

    def says_anything(self) -> bool:
        extras = self.extras()
        words = self.overall() or extras.inline_comments or extras.staff_note
        return bool(words) or any(choice != Choice() for choice in self.answers().values())

    def overall(self) -> str:
        return str(self.cleaned_data.get("comment", ""))

    def extras(self) -> Extras:
        """What the page did not send stays as it is."""
        note = self.cleaned_data.get("staff_note") if "staff_note" in self.data else None
        return Extras(self.cleaned_data.get("inline_comments"), note, is_markdown=True)

    def as_written(self, review: Assessment) -> dict[str, Any]:
        """For reviews/said.html: what was just typed, so that it can be copied, or else what is stored."""
        if self.is_bound:
            answers, words = self.answers(), vars(self.extras()) | {"comment": self.overall()}
        else:
            answers, words = answers_of(review), {**self.initial, "is_markdown": review.is_markdown}
        return words | {"answers": in_rubric_words(self.criteria, answers)}


def _level_choice(criterion: Criterion, *, required: bool) -> forms.Field:
    name = criterion.name.replace("%", "%%")
    return forms.TypedChoiceField(
        choices=[(level.pk, level.name) for level in criterion.levels.all()],
        coerce=int,
        empty_value=None,
        required=required,
        error_messages={
            "required": f"Choose a level for “{criterion}”.",
            "invalid_choice": f"That is not one of the levels of “{name}”.",
        },
    )


def _comment_box(rows: int, *, is_markdown: bool = True) -> forms.Field:
    # The action holds the limit, as it counts line breaks the way the browser does.
    box = forms.Textarea({"rows": rows, "maxlength": LONGEST_COMMENT, "dir": "auto", "data-markdown": is_markdown})
    return forms.CharField(required=False, strip=False, widget=box)


class ProblemForm(forms.Form):
    problem = forms.ChoiceField(label="What is wrong?", choices=ProblemReport.Problem.choices, widget=forms.RadioSelect)
    note = forms.CharField(
        label="Note for the course staff",
        required=False,
        help_text="The author does not see this.",
        widget=forms.Textarea({"rows": 3, "maxlength": LONGEST_NOTE}),
    )


class ReviewerForm(StudentsForm):
    reviewer = StudentField(
        label="New reviewer",
        max_length=255,
        required=False,
        help_text="A name, email or id. Leave it empty to pick a student who has been reviewing and has room.",
    )


class CorrectionForm(forms.Form):
    reason = reason_field()
    knowingly = forms.BooleanField(
        label="I know that this reviewer may have seen the results, and want to reopen it all the same",
        required=False,
    )


class LeavingOutForm(forms.Form):
    no_fault = forms.BooleanField(
        label="It was no fault of the reviewer",
        required=False,
        help_text="For example, they were given the wrong file. The review then still counts as done.",
    )
    undone_reason = forms.CharField(
        label="Otherwise, what to tell them",
        required=False,
        max_length=LONGEST_REASON,
        initial=USUAL_UNDONE_REASON,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="They see this with their released mark, and can appeal.",
    )
    reason = reason_field()
