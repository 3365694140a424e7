from typing import Any

from django import forms

from peergrade.exchange import limits
from peergrade.exchange.importing import actions
from peergrade.exchange.models import Import
from peergrade.web.forms.base import SeveralFiles

ASSIGNMENT_HELP = "For a file that holds one assignment. A new name makes a new assignment."


class _FilesField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> Any:
        return [super(_FilesField, self).clean(each, initial) for each in data or [None]]


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label="What is in the file?", choices=Import.Kind, initial=Import.Kind.REVIEWS)
    file = _FilesField(
        widget=SeveralFiles({"data-most-bytes": limits.MAX_BYTES, "data-too-large": actions.TOO_LARGE}),
        help_text=f"CSV, TSV, xlsx or Canvas's JSON, up to {limits.MAX_BYTES // limits.MB} MB.",
    )
    assignment = forms.CharField(required=False, max_length=limits.MAX_ID_CHARACTERS, help_text=ASSIGNMENT_HELP)
