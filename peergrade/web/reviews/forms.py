"""Reporting a problem, and staff's changes to a review."""

from django import forms

from peergrade.courses.actions.reviews.corrections import LONGEST_REASON, USUAL_UNDONE_REASON
from peergrade.courses.actions.reviews.problems import LONGEST_NOTE
from peergrade.courses.models import ProblemReport
from peergrade.web.forms.students import StudentField, StudentsForm, reason_field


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
