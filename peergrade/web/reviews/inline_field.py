"""The field in which inline-writing.js keeps a review's comments on the work."""

import json
from dataclasses import asdict
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from peergrade.courses.queries.reviews.inline_comments import InlineComment

_TYPES = {
    name: (int, type(None)) if empty is None else (type(empty),) for name, empty in asdict(InlineComment()).items()
}


class InlineCommentsField(forms.Field):
    """A text box, though hidden, so that drafts.js keeps it as it does the others."""

    def __init__(self) -> None:
        super().__init__(required=False, widget=forms.Textarea({"hidden": True}))

    def prepare_value(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        # As the browser writes it, so that a copy on the device does not look like another version.
        return json.dumps([asdict(one) for one in value or ()], ensure_ascii=False, separators=(",", ":"))

    def to_python(self, value: Any) -> list[InlineComment] | None:
        """None if it was not sent."""
        if not value:
            return None
        try:
            given = json.loads(value)
            if all(type(held) in _TYPES[name] for one in given for name, held in one.items()):
                return [InlineComment(**one) for one in given]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            pass
        raise ValidationError("The comments on the work could not be read. Reload the page.")
