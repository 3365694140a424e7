from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet

from peergrade.courses.access import visible
from peergrade.courses.actions.reviews.corrections import LONGEST_REASON
from peergrade.courses.models import Course, Enrolment

MOST_SUGGESTIONS = 500


class StudentField(forms.CharField):
    """Typed, since a list of ten thousand is no way to choose. parts/student_list.html suggests names."""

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


class StudentsForm(forms.Form):
    def __init__(self, course: Course, *args: Any, seen_by: Enrolment | None = None, **kwargs: Any) -> None:
        """Give `seen_by` on a page that assistants can open."""
        super().__init__(*args, **kwargs)
        self.students = visible(seen_by, course.enrolments.filter(role=Enrolment.Role.STUDENT, dropped=False))
        for field in self.fields.values():
            if isinstance(field, StudentField):
                field.students = self.students

    def suggestions(self) -> list[Enrolment]:
        is_too_many = self.students[MOST_SUGGESTIONS:].exists()
        return [] if is_too_many else list(self.students.order_by("sort_name", "pk"))


def reason_field() -> forms.CharField:
    return forms.CharField(required=False, max_length=LONGEST_REASON, help_text="Kept in the audit log, for staff.")
