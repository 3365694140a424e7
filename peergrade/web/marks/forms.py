from django import forms

from mechanisms.core.marks import LOWEST_TARGET


class MarkScaleForm(forms.Form):
    base = forms.FloatField(
        label="Mark for guessing",
        min_value=0,
        max_value=95,
        help_text="What a student gets on average for finishing every review without reading. The usual value is 60.",
    )
    target = forms.FloatField(
        label="Payment that earns full marks",
        min_value=LOWEST_TARGET,
        max_value=1,
        help_text="The usual value is 0.10. A lower target gives higher marks, and lets luck move them further.",
    )
    per_assignment = forms.BooleanField(
        label="Also give a reviewing mark for each assignment",
        required=False,
        help_text="One assignment is only a few reviews, so these marks are much noisier than the course's.",
    )
