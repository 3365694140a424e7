from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet

from peergrade.courses.actions.reviews.corrections import LONGEST_REASON
from peergrade.courses.models import Course, Enrolment
from peergrade.web.forms.moments import MomentField

MOST_SUGGESTIONS = 500


class StudentField(forms.CharField):
    """Typed, since a list of ten thousand is no way to choose. flow/student_list.html suggests names."""

    widget = forms.TextInput(attrs={"list": "students", "autocomplete": "off"})
    students: QuerySet[Enrolment]

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        if not text:
            return None
        matches = Q(email=text.lower()) | Q(external_id=text) | Q(name__iexact=text)
        number = text.removeprefix("person-")
        if number != text and number.isdecimal():
            matches |= Q(pk=int(number))
        found = list(self.students.filter(matches)[:2])
        if not found:
            raise ValidationError(f"No current student has the name, email or id “{text}”.")
        if len(found) > 1:
            raise ValidationError(f"More than one student matches “{text}”. Use their email or id.")
        return found[0]


class CourseForm(forms.Form):
    def __init__(self, course: Course, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.students = course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False)
        for field in self.fields.values():
            if isinstance(field, StudentField):
                field.students = self.students

    def suggestions(self) -> list[Enrolment]:
        is_too_many = self.students[MOST_SUGGESTIONS:].exists()
        return [] if is_too_many else list(self.students.order_by("name"))


def _reason() -> forms.CharField:
    return forms.CharField(required=False, max_length=LONGEST_REASON, help_text="Kept in the audit log, for staff.")


class ExtensionForm(CourseForm):
    student = StudentField(max_length=255, help_text="Their name, email or id.")
    submit_due = MomentField(label="Hand in work until", required=False)
    review_due = MomentField(label="Review until", required=False)
    reason = _reason()


class ReviewerForm(CourseForm):
    reviewer = StudentField(
        label="New reviewer",
        max_length=255,
        required=False,
        help_text="A name, email or id. Leave it empty to pick a student who has been reviewing and has room.",
    )


class CorrectionForm(forms.Form):
    reason = _reason()
    knowingly = forms.BooleanField(
        label="I know that this reviewer may have seen the results, and want to reopen it all the same",
        required=False,
    )


class GoBackForm(forms.Form):
    until = MomentField(label="New deadline", required=False, help_text="Leave it empty to move on by hand.")
    knowingly = forms.BooleanField(
        label="I know that students have seen the results, and want to reopen reviewing all the same",
        required=False,
    )


class ReallocateForm(forms.Form):
    finished = forms.ChoiceField(
        label="What should happen to finished reviews?",
        widget=forms.RadioSelect,
        initial="keep",
        choices=[
            ("keep", "Keep them, and drafts too. Only reviews that nobody has started are shared out again."),
            (
                "exclude",
                "Leave them out of grades and payments, but count them as done. Everyone gets a new set, "
                "which is optional for those who had finished.",
            ),
            ("redo", "Leave them out, and ask everyone for a full set again. Use this if the task was wrong."),
        ],
    )
