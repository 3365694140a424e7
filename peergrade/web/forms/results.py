"""What appeals and overrides both ask: which result, and why."""

from collections.abc import Iterable
from typing import Any, cast

from django import forms

from peergrade.courses.actions.appeals.appealing import MAX_TEXT


def long_text(label: str, help_text: str, *, required: bool = True) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 5})
    return forms.CharField(label=label, help_text=help_text, required=required, max_length=MAX_TEXT, widget=widget)


class KindForm(forms.Form):
    def __init__(self, data: Any, kinds: Iterable[tuple[str, str]], **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        cast(forms.ChoiceField, self.fields["kind"]).choices = list(kinds)
