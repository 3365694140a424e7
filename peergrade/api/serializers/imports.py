import json
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s
from rest_framework.fields import empty

from peergrade.api.serializers.base import Dated, Shape
from peergrade.exchange.headings import Role
from peergrade.exchange.models import Import as Model
from peergrade.exchange.reviews.choices import EVERY_DOUBT
from peergrade.exchange.reviews.choices import Shape as SheetShape
from peergrade.exchange.rosters.columns import Detail


@extend_schema_field(OpenApiTypes.BINARY)
class Upload(s.FileField):
    pass


@extend_schema_field(OpenApiTypes.STR)
class JSONPart(s.DictField):
    """A JSON object in one part of a form."""

    def get_value(self, dictionary: Any) -> Any:
        return dictionary.get(self.field_name) or empty

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        try:
            return dict(super().to_internal_value(json.loads(data)))
        except (TypeError, ValueError, RecursionError) as error:
            raise s.ValidationError("Send a JSON object.") from error


class ImportInput(Shape):
    file = Upload(allow_empty_file=True)
    kind = s.ChoiceField(Model.Kind.values, default=Model.Kind.REVIEWS.value)
    preview = s.BooleanField(default=False, help_text="Check the file and say what it holds, but save nothing.")
    assignment = s.CharField(required=False, help_text="The assignment's name, for a file that names none or one.")
    sheet = s.CharField(required=False, help_text="Which sheet of a workbook.")
    encoding = s.CharField(required=False)
    columns = JSONPart(
        child=s.ChoiceField(list(dict.fromkeys(each.value for each in (*Role, *Detail)))),
        required=False,
        help_text=f'For columns that were guessed wrongly, as JSON: `{{"Who": "reviewer"}}`. Use {", ".join(Role)}. '
        f"In a class list, use {', '.join(Detail)}.",
    )
    shape = s.ChoiceField(
        [shape.value for shape in SheetShape],
        required=False,
        help_text="One review in a row; blocks of a name and its scores; or a grid whose headings name the reviewed.",
    )
    header_row = s.IntegerField(required=False, min_value=1, help_text="Which table, where a sheet holds several.")
    dates = s.ChoiceField(["day_first", "month_first"], required=False, help_text="How to read 3/4/2026.")
    trust = s.BooleanField(default=False, help_text="Accept a reading that was refused as doubtful.")
    level_order = JSONPart(
        child=s.ListField(child=s.CharField(max_length=255), max_length=256),
        required=False,
        help_text='Each criterion\'s levels from the lowest up, as JSON: `{"Ideas": ["Seed", "Sprout", "Tree"]}`.',
    )
    repeats = s.ChoiceField(["first", "last"], required=False, help_text="Which of two differing scores counts.")
    submissions = s.ChoiceField(
        ["authors", "separate"], required=False, help_text="Whether submissions' ids are their authors' ids."
    )
    skip_unreadable = s.BooleanField(default=False, help_text="Leave out scores that are blank or unreadable.")
    keep_outliers = s.BooleanField(default=False, help_text="Accept a lone -1 or 999 as a real score.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs["trusted"] = [EVERY_DOUBT] * attrs.pop("trust")
        return attrs


class Problem(Shape):
    row = s.IntegerField(allow_null=True)
    message = s.CharField()


class Import(Dated):
    id = s.IntegerField()
    kind = s.ChoiceField(Model.Kind.values)
    state = s.ChoiceField(["working", "failed", *Model.Outcome.values])
    progress = s.IntegerField(help_text="In percent.")
    file_name = s.CharField(allow_blank=True)
    format = s.CharField(allow_blank=True, help_text="What the file was recognised as.")
    counts = s.DictField(child=s.IntegerField())
    notes = s.ListField(child=s.CharField(), help_text="What was assumed or left out.")
    problems = Problem(many=True, help_text="Why it was refused.")
    understood = s.SerializerMethodField(help_text="In a preview, the first few reviews in words.")
    error = s.CharField(allow_blank=True, help_text="Why it failed.")
    created_at = s.DateTimeField()

    def get_understood(self, record: Model) -> list[str]:
        """Lists leave the preview unread."""
        shown = {} if "preview" in record.get_deferred_fields() else record.preview
        return [review["sentence"] for review in shown.get("reviews", [])]
