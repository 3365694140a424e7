from typing import Any

from django import forms

from peergrade.courses.models import Course, Enrolment


class SectionForm(forms.Form):
    name = forms.CharField(max_length=200)

    def __init__(self, course: Course, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        assistants = course.enrolments.filter(role=Enrolment.Role.ASSISTANT, dropped=False).order_by("sort_name", "pk")
        if assistants.exists():
            self.fields["assistants"] = forms.ModelMultipleChoiceField(
                assistants, label="Its assistants", required=False, widget=forms.CheckboxSelectMultiple
            )
