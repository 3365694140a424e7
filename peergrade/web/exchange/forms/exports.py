from typing import Any

from django import forms

from peergrade.courses.access import Scope, sections_for
from peergrade.courses.models import Enrolment, MarkSheet
from peergrade.courses.queries.sections.names import in_order
from peergrade.exchange.exports import Selection


class ExportForm(forms.Form):
    def __init__(self, me: Enrolment, data: Any = None) -> None:
        super().__init__(data, auto_id="export_%s")
        self.me, course = me, me.course
        self.fields["assignment"] = forms.ModelChoiceField(
            course.assignments.all(), label="From", empty_label="The whole course", required=False
        )
        if sections := in_order(sections_for(me)):
            everyone = ("", "All my sections" if me.is_limited else "All sections")
            self.fields["section"] = forms.TypedChoiceField(
                choices=[everyone, *((one.pk, one.name) for one in sections)],
                coerce=int,
                empty_value=None,
                required=False,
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
        scope = Scope(self.me, self.cleaned_data.get("section"))
        return Selection(self.me.course, self.cleaned_data["assignment"], stage, scope)
