"""What every request and reply is made from."""

import math
from collections.abc import Mapping
from datetime import datetime
from functools import cache, cached_property
from itertools import islice
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from peergrade.api.changes import changed_at
from peergrade.api.errors import CODES, MOST_FAULTS

PAGE_SIZE = 100
LARGEST_PAGE = 2000
LARGEST_BATCH = 1000
LARGEST_ID = 2**53
YEARS = range(1970, 3000)
_TIME = s.DateTimeField()
JSON_TYPES: dict[type, tuple[tuple[type, ...], str]] = {
    s.BooleanField: ((bool,), "true or false"),
    s.CharField: ((str,), "a string, in quotes"),
    s.DateTimeField: ((str,), "a string, in quotes"),
    s.FloatField: ((int, float), "a number, without quotes"),
    s.IntegerField: ((int, float), "a whole number, without quotes"),
}


class Shape(s.Serializer[Any]):
    """A reply or a query string."""

    @cached_property
    def _readable_fields(self) -> list[s.Field[Any, Any, Any, Any]]:
        """Worked out once for a list. The framework would do so for each row, and find the zone for each time."""
        fields = [field for field in self.fields.values() if not field.write_only]
        for field in fields:
            if isinstance(field, s.DateTimeField):
                vars(field).setdefault("timezone", timezone.get_current_timezone())
        return fields


class Body(Shape):
    """Refuses fields that it does not know, so that a misspelt one is not lost in silence."""

    # Fields of the reply that may be sent back, and are passed over.
    echoed: tuple[str, ...] = ("id", "created_at", "updated_at")

    def to_internal_value(self, data: Any) -> Any:
        known = {*self.fields, *self.echoed}
        if isinstance(data, Mapping) and (
            unknown := list(islice((name for name in data if name not in known), MOST_FAULTS))
        ):
            message = f"There is no such field. The fields are {', '.join(self.fields)}."
            raise s.ValidationError({name[:100]: [message] for name in unknown})
        # A form has only text. In JSON, the framework would take 1 for true and 7 for "7", against the schema.
        if type(data) is dict:
            wrong = {name: _against_schema(self.fields[name], data[name]) for name in data if name in self.fields}
            if any(wrong.values()):
                raise s.ValidationError({name: [message] for name, message in wrong.items() if message})
        return super().to_internal_value(data)


def _against_schema(field: s.Field[Any, Any, Any, Any], value: object) -> str:
    # The framework would measure a list only after checking all that it holds.
    if isinstance(field, s.ListField) and isinstance(value, list) and len(value) > (field.max_length or len(value)):
        return f"Send at most {field.max_length:,}."
    if isinstance(field, s.ListField | s.DictField) and isinstance(value, list | dict):
        inner = value.values() if isinstance(value, dict) else value
        return next(filter(None, (_against_schema(field.child, one) for one in inner)), "")
    for kind, (types, name) in JSON_TYPES.items():
        if isinstance(field, kind) and value is not None and type(value) not in types:
            return f"Send {name}."
    # The framework would measure it only after trimming.
    if isinstance(field, s.CharField) and isinstance(value, str) and len(value) > (field.max_length or len(value)):
        return f"Use at most {field.max_length:,} characters."
    return ""


class Id(s.IntegerField):
    def __init__(self, **options: Any) -> None:
        super().__init__(min_value=0, max_value=LARGEST_ID, **options)


class Key(s.CharField):
    """The caller's own id for something."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=255, **options)


class Number(s.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if not math.isfinite(number):
            self.fail("invalid")
        return number


class Moment(s.DateTimeField):
    """Without an offset, it is a time on the course's clock."""

    def to_internal_value(self, value: Any) -> datetime:
        if isinstance(value, str) and ":" not in value:
            raise s.ValidationError("Give a date and a time, such as 2030-01-31T23:59:00+05:30.")
        moment = super().to_internal_value(value)
        if moment.year not in YEARS:
            raise s.ValidationError(f"Give a year from {YEARS[0]} to {YEARS[-1]}.")
        return moment

    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None:
            zone = timezone.get_current_timezone()
            if value.replace(tzinfo=zone).utcoffset() != value.replace(tzinfo=zone, fold=1).utcoffset():
                raise s.ValidationError(
                    f"The clocks change in {zone}, so this time is skipped or comes twice. Add an offset."
                )
        return super().enforce_timezone(value)


class PageQuery(Shape):
    limit = s.IntegerField(min_value=1, max_value=LARGEST_PAGE, default=PAGE_SIZE, help_text="Rows in a page.")
    after = Id(required=False, help_text="Where the page starts. Follow `next` and it is set for you.")
    changed_since = Moment(required=False, help_text="Only rows whose `updated_at` is this or later.")


class SectionQuery(Shape):
    section = Key(required=False, help_text="For staff: only the rows about the people of the section with this name.")


class RecordsQuery(PageQuery):
    external_id = Key(required=False)


class Dated(Shape):
    # For a row whose last change is worked out in `changes`. A docstring would show in the schema.
    updated_at = s.SerializerMethodField()

    @extend_schema_field(s.DateTimeField)
    def get_updated_at(self, row: Any) -> str:
        return _TIME.to_representation(changed_at(row))


class Record(Shape):
    id = s.IntegerField()
    external_id = s.CharField(allow_blank=True, help_text="Your own id for it.")
    created_at = s.DateTimeField()
    updated_at = s.DateTimeField()


class Fault(Shape):
    message = s.CharField()
    field = s.CharField(allow_null=True, help_text="Such as `answers.1.level`.")
    item = s.IntegerField(allow_null=True, help_text="Its place in `items`, from 0.")
    row = s.IntegerField(allow_null=True, help_text="Its row in the file, from 1.")


class Error(Shape):
    code = s.ChoiceField(list(CODES.values()))
    message = s.CharField()
    errors = Fault(many=True)  # type: ignore[assignment]


@cache
def batch_of(item: type[Body]) -> type[Body]:
    items = s.ListSerializer[Any](child=item(), allow_empty=False, max_length=LARGEST_BATCH)
    return type(f"{item.__name__}Batch", (Body,), {"items": items})
