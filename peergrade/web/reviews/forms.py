"""Filling in a rubric, reporting a problem, and staff's changes to a review."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.http import QueryDict

from peergrade.courses.actions.reviews.corrections import LONGEST_REASON, USUAL_UNDONE_REASON
from peergrade.courses.actions.reviews.problems import LONGEST_NOTE
from peergrade.courses.actions.reviews.review_batch import LONGEST_COMMENT
from peergrade.courses.models import Assessment, Assignment, Criterion, Level, ProblemReport
from peergrade.courses.queries.reviews.answers import Choice, answers_of, comment_field, criteria_of, level_field
from peergrade.web.forms.students import StudentField, StudentsForm, reason_field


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
        comments_due = not draft and assessment is not None and assessment.kind == Assessment.Kind.PEER
        self.least_words = assignment.least_comment_words if comments_due else 0
        for criterion in self.criteria:
            if not criterion.comment_only and criterion.levels.all():
                self.fields[level_field(criterion.pk)] = _level_choice(criterion, required=not draft)
            box = self.fields[comment_field(criterion.pk)] = _comment_box(rows=4 if criterion.comment_only else 2)
            box.required = comments_due and criterion.comment_only
            box.error_messages["required"] = f"Write a comment for “{criterion}”."
        self.fields["comment"] = _comment_box(rows=5)
        if assessment:
            initial: dict[str, Any] = {"comment": assessment.comment}
            for pk, choice in answers_of(assessment).items():
                initial |= {level_field(pk): choice.level, comment_field(pk): choice.comment}
            self.initial = initial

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
        return bool(self.overall()) or any(choice != Choice() for choice in self.answers().values())

    def overall(self) -> str:
        return str(self.cleaned_data.get("comment", ""))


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


def _comment_box(rows: int) -> forms.Field:
    # The action holds the limit, as it counts line breaks the way the browser does.
    return forms.CharField(required=False, widget=forms.Textarea({"rows": rows, "maxlength": LONGEST_COMMENT}))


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
