from dataclasses import replace
from typing import Any

from django import forms
from django.forms.boundfield import BoundField

from peergrade.exchange import limits
from peergrade.exchange.importing import actions
from peergrade.exchange.models import Import
from peergrade.exchange.reviews import Choices
from peergrade.exchange.reviews.mapping import ROLE_NAMES
from peergrade.exchange.tables.encodings import ENCODINGS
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


class CorrectionForm(forms.Form):
    """Only the choices that bear on this file."""

    sheet = forms.ChoiceField()
    encoding = forms.ChoiceField(label="Alphabet", choices=[("", "Work it out"), *ENCODINGS.items()], required=False)
    assignment = forms.CharField(required=False, max_length=limits.MAX_ID_CHARACTERS, help_text=ASSIGNMENT_HELP)
    level_order = forms.CharField(
        required=False,
        widget=forms.Textarea(attrs={"rows": 6}),
        help_text="One level name to a line, from lowest to highest. Each step is worth a point. "
        "Where criteria have different levels, leave a blank line between their lists.",
    )
    repeats = forms.ChoiceField(
        label="If the same thing is scored twice, differently",
        choices=[
            ("", "Ask me (forms and LMS reports: keep the last)"),
            ("last", "Keep the last"),
            ("first", "Keep the first"),
        ],
        required=False,
    )
    submissions = forms.ChoiceField(
        label="The submission column holds",
        choices=[("", "Work it out"), ("authors", "The author's id"), ("separate", "The submission's own id")],
        required=False,
    )
    skip_unreadable = forms.BooleanField(label="Leave out blank and unreadable scores", required=False)
    keep_outliers = forms.BooleanField(label="Accept unusual scores, such as a lone −1 or 999", required=False)

    def __init__(self, record: Import, data: Any = None) -> None:
        self.before, self.shown = Choices(**record.choices), record.preview
        initial = {**record.choices, "level_order": "\n\n".join(map("\n".join, self.before.level_order.values()))}
        super().__init__(data, initial=initial)
        self.asked = {problem["choice"] for problem in record.problems}
        sheets = self.shown.get("sheets", [])
        self.fields["sheet"] = forms.ChoiceField(choices=[(name, name) for name in sheets])
        has_scores, is_reviews = (
            record.kind in (Import.Kind.REVIEWS, Import.Kind.STAFF_GRADES),
            record.kind == Import.Kind.REVIEWS,
        )
        wanted = {
            "sheet": len(sheets) > 1,
            "encoding": not sheets,
            "level_order": is_reviews and bool(self.shown.get("level_names")),
            **dict.fromkeys(("assignment", "repeats", "skip_unreadable"), has_scores),
            **dict.fromkeys(("submissions", "keep_outliers"), is_reviews),
        }
        self.fields = {name: field for name, field in self.fields.items() if wanted[name]}
        self.general = list(self.fields)
        if "level_order" in self.asked and not initial["level_order"]:
            self.fields["level_order"].help_text += f" The file has: {', '.join(self.shown['level_names'])}."
        for index, column in enumerate(self.shown.get("columns", [])):
            roles = [(str(role), name) for role, name in ROLE_NAMES.items()]
            self.fields[f"column_{index}"] = forms.ChoiceField(
                label=column["heading"], choices=roles, initial=column["role"]
            )
        for index, (name, suggestion) in enumerate(self.shown.get("strangers", [])):
            self.fields[f"name_{index}"] = forms.CharField(
                label=name,
                required=False,
                max_length=limits.MAX_ID_CHARACTERS,
                help_text=f"Perhaps {suggestion}?" if suggestion else "",
            )

    def columns(self) -> list[tuple[BoundField, list[str]]]:
        return [(self[f"column_{n}"], column["examples"]) for n, column in enumerate(self.shown.get("columns", []))]

    def names(self) -> list[BoundField]:
        return [self[f"name_{n}"] for n in range(len(self.shown.get("strangers", [])))]

    def questions(self) -> list[BoundField]:
        """The choices that would settle one of the file's problems."""
        return [self[name] for name in self.general if name in self.asked]

    def other_choices(self) -> list[BoundField]:
        return [self[name] for name in self.general if name not in self.asked]

    def choices(self) -> Choices:
        values = {name: self.cleaned_data[name] for name in self.general}
        if "level_order" in values:
            lists = "\n".join(map(str.strip, values["level_order"].splitlines())).split("\n\n")
            values["level_order"] = {f"#{n}": each.strip().split("\n") for n, each in enumerate(lists) if each.strip()}
        columns = {str(field.label): self.cleaned_data[field.name] for field, _ in self.columns()}
        # Another sheet or alphabet has other headings.
        reread = values.get("sheet", "") != [*self.shown.get("sheets", []), ""][0] and "sheet" in values
        reread |= values.get("encoding", "") != self.before.encoding
        edited = self.before.columns or any(field.name in self.changed_data for field, _ in self.columns())
        meant = {str(field.label): name for field in self.names() if (name := self.cleaned_data[field.name])}
        names = {typed: meant.get(name, name) for typed, name in self.before.names.items()} | meant
        return replace(self.before, **values, columns=columns if edited and not reread else {}, names=names)
