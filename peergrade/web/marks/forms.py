from dataclasses import replace
from typing import Any, cast

from django import forms

from mechanisms.core.mark_rule import COMPLETION, LINEAR, STEADY, MarkRule
from mechanisms.core.marks import LOWEST_TARGET
from mechanisms.core.steady import DEFAULT_LUCK
from peergrade.courses.actions.reviews.corrections import LONGEST_REASON
from peergrade.courses.models import Course
from peergrade.web.forms.students import StudentField, StudentsForm, reason_field

DIAL = {3.0: "Gentle", DEFAULT_LUCK: "Balanced (recommended)", 9.0: "Firm"}


def dial_position(rule: MarkRule) -> str:
    return f"{rule.luck:g}" if rule.kind == STEADY else rule.kind


class MarkScaleForm(forms.Form):
    dial = forms.ChoiceField(label="How much should agreeing with other readers count?", required=False)
    base = forms.FloatField(
        label="Mark for guessing",
        min_value=0,
        max_value=95,
        help_text="What a class gets for finishing every review without reading. The usual value is 60.",
    )
    target = forms.FloatField(
        label="Payment that earns full marks",
        min_value=LOWEST_TARGET,
        max_value=1,
        help_text="Only for the linear rule. The usual value is 0.10; a lower one lets luck move marks further.",
    )
    per_assignment = forms.BooleanField(
        label="Also give a reviewing mark for each assignment",
        required=False,
        help_text="One assignment is only a few reviews, so these marks say much less than the course's.",
    )
    skipped_counts = forms.BooleanField(
        label="Count a skipped assignment as reviews not done",
        required=False,
        help_text="For a student who handed in nothing and reviewed nothing, unless you excuse them.",
    )

    def __init__(self, course: Course, data: Any) -> None:
        now = course.rule
        initial = {"dial": dial_position(now), "base": now.base, "target": now.target}
        initial |= {"per_assignment": course.marks_per_assignment, "skipped_counts": course.skipped_counts}
        super().__init__(data, initial=initial)
        # The API can set a luck that the dial has no name for.
        lucks = sorted({*DIAL, now.luck} if now.kind == STEADY else DIAL)
        labelled = [
            ("Completion only", replace(now, kind=COMPLETION)),
            *((DIAL.get(luck, "Your own setting"), replace(now, kind=STEADY, luck=luck)) for luck in lucks),
            ("Linear: straight from the payments", replace(now, kind=LINEAR)),
        ]
        self.positions = {dial_position(rule): (label, rule) for label, rule in labelled}
        cast(forms.ChoiceField, self.fields["dial"]).choices = [(key, one[0]) for key, one in self.positions.items()]

    def chosen_rule(self) -> MarkRule:
        """A target with no position of the dial means the linear rule, as it does in the API."""
        values = self.cleaned_data
        return replace(self.positions[values["dial"] or LINEAR][1], base=values["base"], target=values["target"])


class ExcusalForm(StudentsForm):
    student = StudentField(max_length=255, help_text="Their name, email or id.")
    reason = reason_field()


class NotDoneForm(forms.Form):
    reason = forms.CharField(
        label="Reason, if they do not count",
        max_length=LONGEST_REASON,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="The student sees this with their released mark, and can appeal.",
    )
