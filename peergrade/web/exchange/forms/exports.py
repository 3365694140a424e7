from typing import Any

from django import forms

from peergrade.courses.models import Course, MarkSheet
from peergrade.exchange.exports import Selection


class ExportForm(forms.Form):
    def __init__(self, course: Course, data: Any = None) -> None:
        super().__init__(data, auto_id="export_%s")
        self.course = course
        self.fields["assignment"] = forms.ModelChoiceField(
            course.assignments.all(), label="From", empty_label="The whole course", required=False
        )
        self.fields["stage"] = forms.ChoiceField(
            label="Results",
            choices=[
                (MarkSheet.Stage.PROVISIONAL, "The latest, released or not"),
                (MarkSheet.Stage.RELEASED, "Only what students can see"),
            ],
            required=False,
        )

    def selection(self) -> Selection:
        stage = self.cleaned_data["stage"] or MarkSheet.Stage.PROVISIONAL
        return Selection(self.course, self.cleaned_data["assignment"], stage)
