"""What staff can correct on an import's preview."""

from dataclasses import replace
from typing import Any

from django import forms
from django.forms.boundfield import BoundField

from peergrade.exchange import limits
from peergrade.exchange.headings import REVIEWED, Role
from peergrade.exchange.models import Import
from peergrade.exchange.reviews import Choices
from peergrade.exchange.reviews.choices import SHAPE_NAMES
from peergrade.exchange.reviews.mapping import ROLE_NAMES
from peergrade.exchange.rosters.columns import DETAIL_NAMES
from peergrade.exchange.tables.encodings import ENCODINGS
from peergrade.web.exchange.forms.imports import ASSIGNMENT_HELP

# A change to one of these gives other columns, so what was said of the old ones no longer holds.
_LAYOUT = ("sheet", "header_row", "shape")
_PEOPLE = {Role.REVIEWER, *REVIEWED}
_ONLY_IN_REVIEWS = {Role.REVIEWER_NAME, Role.REVIEWER_TEAM, Role.TIME}


class CorrectionForm(forms.Form):
    """Only the choices that bear on this file."""

    sheet = forms.ChoiceField()
    header_row = forms.TypedChoiceField(label="Table", coerce=int, required=False)
    shape = forms.ChoiceField(label="How the sheet is laid out", choices=SHAPE_NAMES.items(), required=False)
    trusted = forms.BooleanField(label="I have checked, and the file was read rightly", required=False)
    encoding = forms.ChoiceField(label="Alphabet", choices=[("", "Work it out"), *ENCODINGS.items()], required=False)
    dates = forms.ChoiceField(
        label="A date such as 3/4/2026 means",
        choices=[("", "Work it out"), ("day_first", "3 April"), ("month_first", "March 4")],
        required=False,
    )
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
        sheets, tables = self.shown.get("sheets", []), self.shown.get("tables", [])
        initial = record.choices | {
            "level_order": "\n\n".join(map("\n".join, self.before.level_order.values())),
            "sheet": [*sheets, ""][0],
            "header_row": self.shown.get("header_row", ""),
            "shape": self.before.shape or self.shown.get("shape", ""),
            "trusted": False,
        }
        super().__init__(data, initial=initial)
        self.asked = {problem["choice"] for problem in record.problems}
        self.fields["sheet"] = forms.ChoiceField(choices=[(name, name) for name in sheets])
        self.fields["header_row"].choices = [(row, f"From row {row}: {start}") for row, start in tables]  # type: ignore[attr-defined]
        is_reviews = record.kind == Import.Kind.REVIEWS
        has_scores = is_reviews or record.kind == Import.Kind.STAFF_GRADES
        wanted = {
            "sheet": len(sheets) > 1,
            "header_row": len(tables) > 1,
            "shape": is_reviews and bool(initial["shape"]),
            "trusted": "trusted" in self.asked,
            "encoding": not sheets,
            "dates": "dates" in self.asked or bool(self.before.dates),
            "level_order": is_reviews and bool(self.shown.get("level_names")),
            **dict.fromkeys(("assignment", "repeats", "skip_unreadable"), has_scores),
            **dict.fromkeys(("submissions", "keep_outliers"), is_reviews),
        }
        self.fields = {name: field for name, field in self.fields.items() if wanted[name]}
        self.general = list(self.fields)
        if "level_order" in self.asked and wanted["level_order"] and not initial["level_order"]:
            self.fields["level_order"].help_text += f" The file has: {', '.join(self.shown['level_names'])}."
        self._add_columns(record.kind)
        for index, (name, suggestion) in enumerate(self.shown.get("strangers", [])):
            self.fields[f"name_{index}"] = forms.CharField(
                label=name,
                required=False,
                max_length=limits.MAX_ID_CHARACTERS,
                help_text=f"Perhaps {suggestion}?" if suggestion else "",
            )

    def _add_columns(self, kind: str) -> None:
        roles = [(str(role), name) for role, name in ROLE_NAMES.items()]
        if kind == Import.Kind.ROSTER:
            roles = [(str(detail), name) for detail, name in DETAIL_NAMES.items()]
        elif kind == Import.Kind.STAFF_GRADES:
            roles = [each for each in roles if each[0] not in _ONLY_IN_REVIEWS]
        columns = self.shown.get("columns", [])
        for index, column in enumerate(columns):
            field = forms.ChoiceField(label=column["heading"], choices=roles, initial=column["role"])
            self.fields[f"column_{index}"] = field
        headings = {column["heading"] for column in columns}
        if copies := [each for column in columns for each in column.get("copies", []) if each not in headings]:
            self.fields["apart"] = forms.MultipleChoiceField(
                label="Leave out these columns",
                choices=[(str(place), each) for place, each in enumerate(copies)],
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )
        self.copies = copies

    def columns(self) -> list[tuple[BoundField, dict[str, Any]]]:
        return [(self[f"column_{n}"], column) for n, column in enumerate(self.shown.get("columns", []))]

    def names(self) -> list[BoundField]:
        return [self[f"name_{n}"] for n in range(len(self.shown.get("strangers", [])))]

    def questions(self) -> list[BoundField]:
        """The choices that would settle one of the file's problems."""
        return [self[name] for name in self.general if name in self.asked and name != "trusted"]

    def layout_choices(self) -> list[BoundField]:
        return [self[name] for name in self.general if name in _LAYOUT and name not in self.asked]

    def other_choices(self) -> list[BoundField]:
        return [self[name] for name in self.general if name not in (*self.asked, *_LAYOUT)]

    def needs_another_look(self) -> bool:
        """Staff have not yet seen what another sheet, table or shape gives."""
        return any(name in self.changed_data and self.cleaned_data[name] for name in _LAYOUT if name in self.fields)

    def choices(self) -> Choices:
        values = {name: self.cleaned_data[name] for name in self.general}
        for name in _LAYOUT:
            if not (values.get(name) and name in self.changed_data):
                values.pop(name, None)
        # A table belongs to its sheet, and a shape to its table.
        if "sheet" in values:
            values["header_row"] = 0
        if "header_row" in values:
            values.setdefault("shape", "")
        if "level_order" in values:
            lists = "\n".join(map(str.strip, values["level_order"].splitlines())).split("\n\n")
            values["level_order"] = {f"#{n}": each.strip().split("\n") for n, each in enumerate(lists) if each.strip()}
        values["trusted"] = self.before.trusted + self.shown.get("doubts", []) * bool(values.get("trusted"))
        reread = self.needs_another_look() or values.get("encoding", "") != self.before.encoding
        meant = {str(field.label): name for field in self.names() if (name := self.cleaned_data[field.name])}
        names = {typed: meant.get(name, name) for typed, name in self.before.names.items()} | meant
        return replace(self.before, **values, columns={} if reread else self._columns(), names=names)

    def _columns(self) -> dict[str, str]:
        """Once one column is corrected, the rest stay as they are shown, and are not guessed again."""
        shown = {str(field.label): self.cleaned_data[field.name] for field, _ in self.columns()}
        edited = {str(field.label) for field, _ in self.columns() if field.name in self.changed_data}
        apart = {self.copies[int(place)]: str(Role.IGNORE) for place in self.cleaned_data.get("apart", [])}
        if not edited:
            return self.before.columns | apart
        # Making the reviewer the author leaves the old author's column to be worked out afresh.
        taken = {shown[heading] for heading in edited} & _PEOPLE
        kept = {heading: role for heading, role in shown.items() if heading in edited or role not in taken}
        return kept | apart
