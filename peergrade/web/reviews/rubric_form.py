"""Filling in a rubric."""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict

from peergrade.courses.actions.reviews.review_batch import LONGEST_COMMENT, Extras
from peergrade.courses.models import Assessment, Assignment
from peergrade.courses.queries.reviews.answers import (
    Choice,
    answers_of,
    comment_field,
    criteria_of,
    in_rubric_words,
    level_field,
    stored_answers,
)
from peergrade.courses.queries.reviews.inline_comments import inline_comments_in
from peergrade.courses.queries.reviews.questions import Question, questions_of
from peergrade.courses.queries.reviews.writing import own_note
from peergrade.web.reviews.inline_field import InlineCommentsField

# The action holds the limit, as it counts line breaks the way the browser does.
_WORDS = forms.CharField(required=False, strip=False)
_INLINE_COMMENTS = InlineCommentsField()


class Box(NamedTuple):
    """A comment field as it is shown. Plain values, like Row's, let its markup be kept."""

    name: str
    rows: int
    text: str
    errors: tuple[str, ...]
    is_markdown: bool = True
    longest: int = LONGEST_COMMENT


class Row(NamedTuple):
    question: Question
    level_name: str
    chosen: int | None
    level_errors: tuple[str, ...]
    box: Box


class RubricForm(forms.Form):
    """Starts from `assessment`'s answers, or empty. A draft may leave anything out."""

    def __init__(
        self,
        assignment: Assignment,
        data: QueryDict | None = None,
        assessment: Assessment | None = None,
        *,
        draft: bool = False,
    ) -> None:
        super().__init__(data)
        self.assignment, self.questions = assignment, questions_of(assignment)
        is_peers = assessment is not None and assessment.kind == Assessment.Kind.PEER
        self.comments_due = is_peers and not draft
        self.least_words = assignment.least_comment_words if self.comments_due else 0
        for question in self.questions:
            if question.options:
                self.fields[level_field(question.pk)] = _level_choice(question, required=not draft)
            self.fields[comment_field(question.pk)] = _WORDS
        self.fields |= {"comment": _WORDS, "inline_comments": _INLINE_COMMENTS}
        if is_peers:
            self.fields["staff_note"] = _WORDS
        if assessment and not self.is_bound:
            initial: dict[str, Any] = {"comment": assessment.comment, "staff_note": own_note(assessment)}
            initial["inline_comments"] = inline_comments_in(assessment.inline_comments)
            for pk, choice in stored_answers(assessment).items():
                initial |= {level_field(pk): choice.level, comment_field(pk): choice.comment}
            self.initial = initial

    def clean(self) -> None:
        """Names every missing comment at once, where the action would stop at the first."""
        commented_on = {one.criterion_id for one in self.extras().inline_comments or () if one.comment.strip()}
        for criterion in self.questions if self.comments_due else ():
            name = comment_field(criterion.pk)
            is_blank = name in self.cleaned_data and not self.cleaned_data[name].strip()
            if criterion.comment_only and is_blank and criterion.pk not in commented_on:
                self.add_error(name, f"Write a comment for “{criterion.name}”.")

    def rows(self) -> list[Row]:
        rows = []
        for question in self.questions:
            name = level_field(question.pk)
            held = self._held(name)
            chosen = next((level.pk for level in question.options if str(level.pk) == held), None)
            box = self._box(comment_field(question.pk), rows=4 if question.comment_only else 2)
            rows.append(Row(question, name, chosen, self._errors_of(name), box))
        return rows

    @cached_property
    def overall_box(self) -> Box:
        return self._box("comment", rows=5)

    @cached_property
    def note_box(self) -> Box:
        return self._box("staff_note", rows=2)._replace(is_markdown=False)

    def answers(self) -> dict[int, Choice]:
        """Whatever was valid, so that a draft can be kept even when the whole is not."""
        data = self.cleaned_data
        return {
            criterion.pk: Choice(data.get(level_field(criterion.pk)), data.get(comment_field(criterion.pk), ""))
            for criterion in self.questions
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
        return words | {"answers": in_rubric_words(criteria_of(self.assignment), answers)}

    def _box(self, name: str, rows: int) -> Box:
        return Box(name, rows, self._held(name), self._errors_of(name))

    def _held(self, name: str) -> str:
        return str((self.data if self.is_bound else self.initial).get(name) or "")

    def _errors_of(self, name: str) -> tuple[str, ...]:
        return tuple(map(str, self.errors.get(name, ())))


@lru_cache(maxsize=512)
def _level_choice(question: Question, *, required: bool) -> forms.Field:
    name = question.name.replace("%", "%%")
    return forms.TypedChoiceField(
        choices=[(level.pk, level.name) for level in question.options],
        coerce=int,
        empty_value=None,
        required=required,
        error_messages={
            "required": f"Choose a level for “{question.name}”.",
            "invalid_choice": f"That is not one of the levels of “{name}”.",
        },
    )
