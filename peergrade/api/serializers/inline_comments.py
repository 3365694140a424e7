"""Comments that are tied to a place in the work."""

from typing import Any

from rest_framework import serializers as s

from peergrade.api.serializers.base import Body, Id, Key, Shape
from peergrade.courses.actions.reviews import inline_comments as limits


class InlineComment(Shape):
    part = s.CharField(help_text="The `key` of a part of the work. A file that is replaced gets new keys.")
    place = s.CharField(help_text="In words, such as `src/main.py, line 3`.")
    quote = s.CharField(allow_blank=True)
    occurrence = s.IntegerField(help_text="How many times the same words come earlier in the part.")
    x = s.IntegerField(allow_null=True, help_text="On a page or picture, in percent from the left.")
    y = s.IntegerField(allow_null=True, help_text="In percent from the top.")
    criterion_id = s.IntegerField(allow_null=True)
    criterion = s.CharField(allow_blank=True)
    comment = s.CharField(help_text="Always Markdown.")


class InlineComments(s.ListSerializer[Any]):
    """A review that has none holds null, and shows an empty list."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("child", InlineComment())
        super().__init__(**options)

    def get_attribute(self, instance: Any) -> Any:
        return super().get_attribute(instance) or []


class InlineCommentInput(Body):
    """Give a `quote`, or an `x` and a `y`."""

    part = Key(required=False, help_text="Left out, it is the first part that fits.")
    place = s.CharField(
        required=False,
        max_length=limits.LONGEST_PLACE,
        help_text="Send back what you were given, and the comment is kept even if its part has been replaced.",
    )
    quote = s.CharField(required=False, allow_blank=True, trim_whitespace=False, max_length=limits.LONGEST_QUOTE)
    occurrence = s.IntegerField(required=False, min_value=0, max_value=limits.LAST_OCCURRENCE)
    x = s.IntegerField(required=False, allow_null=True, min_value=0, max_value=100)
    y = s.IntegerField(required=False, allow_null=True, min_value=0, max_value=100)
    criterion_id = Id(required=False, allow_null=True)
    criterion = Key(required=False, allow_blank=True, help_text="Its name, in place of its id.")
    comment = s.CharField(trim_whitespace=False, max_length=limits.LONGEST_INLINE)


class WorkPart(Shape):
    key = s.CharField()
    kind = s.CharField(help_text="`plain`, `prose`, `code`, `page`, `slide`, `cell`, `picture` or `link`.")
    place = s.CharField(source="label", help_text="In words, such as `essay.pdf, page 2`.")
    text = s.CharField(allow_blank=True)
