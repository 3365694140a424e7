"""Answers as the API gives them, by name or id, turned into what the review actions take."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from peergrade.courses.actions.reviews.review_batch import Extras
from peergrade.courses.errors import Refused
from peergrade.courses.models import Criterion, Level
from peergrade.courses.queries.reviews.answers import Choice, comment_field, level_field
from peergrade.courses.queries.reviews.inline_comments import InlineComment

_Part = TypeVar("_Part", Criterion, Level)
Given = Mapping[str, Any]


@contextmanager
def choices_from(given: Sequence[Given], criteria: Sequence[Criterion]) -> Iterator[dict[int, Choice]]:
    """A refusal inside the block is made to name the field as the caller sent it."""
    choices: dict[int, Choice] = {}
    for index, answer in enumerate(given):
        path = f"answers.{index}"
        criterion = _find(criteria, answer, path, "criterion", "this rubric's criteria")
        if criterion is None or criterion.pk in choices:
            problem = f"“{criterion}” is answered twice." if criterion else "Say which criterion this answers."
            raise Refused(problem, f"{path}.criterion")
        level = _find(list(criterion.levels.all()), answer, path, "level", f"the levels of “{criterion}”")
        choices[criterion.pk] = Choice(level.pk if level else None, answer.get("comment", ""))
    try:
        yield choices
    except Refused as refusal:
        fields: dict[str | None, str] = {
            field(one.pk): "answers" for one in criteria for field in (level_field, comment_field)
        }
        for index, pk in enumerate(choices):
            fields |= {level_field(pk): f"answers.{index}.level", comment_field(pk): f"answers.{index}.comment"}
        refusal.field = fields.get(refusal.field, refusal.field)
        raise


def extras_from(given: Given) -> Extras:
    inline = [InlineComment(**one) for one in given["inline_comments"]] if "inline_comments" in given else None
    return Extras(inline, given.get("staff_note"), given.get("is_markdown"))


def _find(parts: Sequence[_Part], answer: Given, path: str, field: str, among: str) -> _Part | None:
    name, pk = answer.get(field), answer.get(f"{field}_id")
    if name is None and pk is None:
        return None
    by_id = [part for part in parts if pk in (None, part.pk)]
    if pk is not None and not by_id:
        raise Refused(f"{pk} is not the id of one of {among}.", f"{path}.{field}_id")
    for part in by_id:
        if name in (None, part.name):
            return part
    if pk is not None:
        raise Refused(f"“{name}” is not the name of {field} {pk}. Send one or the other.", f"{path}.{field}")
    names = ", ".join(f"“{part}”" for part in parts) or "it has none"
    raise Refused(f"“{name}” is not one of {among}: {names}.", f"{path}.{field}")
