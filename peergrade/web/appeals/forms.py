from collections.abc import Iterable
from typing import Any, cast

from django import forms

from peergrade.courses.actions.appeals.appealing import MAX_TEXT


def _long_text(label: str, help_text: str, *, required: bool = True) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 5})
    return forms.CharField(label=label, help_text=help_text, required=required, max_length=MAX_TEXT, widget=widget)


class _KindForm(forms.Form):
    def __init__(self, data: Any, kinds: Iterable[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        cast(forms.ChoiceField, self.fields["kind"]).choices = list(kinds)


class AppealForm(_KindForm):
    kind = forms.ChoiceField(label="What should staff look at again?", widget=forms.RadioSelect)
    text = _long_text("Why?", "Point to the criterion or review that you think is wrong. Only course staff read this.")


class DecisionForm(forms.Form):
    answer = _long_text("Your answer", "The student sees it, and it is kept in the log.")
    value = forms.FloatField(
        label="New result, out of 100",
        required=False,
        min_value=0,
        max_value=100,
        help_text="Leave it empty to keep the result as it is.",
    )


class ReportForm(forms.Form):
    text = _long_text("Anything staff should know", "The reviewer does not see this.", required=False)


class OverrideForm(_KindForm):
    kind = forms.ChoiceField(label="What to override")
    value = forms.FloatField(label="New result, out of 100", min_value=0, max_value=100)
    reason = _long_text("Reason", "The student sees it once results are released, and it is kept in the log.")
