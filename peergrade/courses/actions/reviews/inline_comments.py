"""Keeping comments on the work true to the work itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from peergrade.courses.actions.cleaning import check_markdown, clean_line, clean_prose, clean_text
from peergrade.courses.actions.submissions.work_display import parts_of
from peergrade.courses.errors import Refused
from peergrade.courses.models import Criterion, Submission
from peergrade.courses.queries.reviews.inline_comments import InlineComment
from peergrade.courses.queries.reviews.questions import Question
from peergrade.courses.uploads.display import Part

FIELD = "inline_comments"
MOST_INLINE = 200
LONGEST_INLINE = 5_000
LONGEST_TOGETHER = 100_000
LONGEST_QUOTE = 2_000
LONGEST_PLACE = 1_000
LAST_OCCURRENCE = 10_000


def placed(
    work: Submission, criteria: Sequence[Criterion | Question], given: Sequence[InlineComment]
) -> list[InlineComment]:
    """Those that say anything, tidied, each with its place in words."""
    said = [one for one in given if one.comment.strip()]
    if not said:
        return []
    if len(said) > MOST_INLINE:
        raise Refused(f"There are {len(said):,} comments on the work; the most is {MOST_INLINE}.", FIELD)
    clean_text("".join(one.comment for one in said), FIELD, "What you wrote on the work", LONGEST_TOGETHER)
    check_markdown((one.comment for one in said), FIELD, "What you wrote on the work")
    places, names = _Places(parts_of(work)), {criterion.pk: criterion.name for criterion in criteria}
    tidy = []
    for number, one in enumerate(said, 1):
        label = f"Comment {number} on the work"
        criterion = _criterion_of(one, names, label)
        _check_shape(one, label)
        comment = clean_prose(one.comment, FIELD, label, LONGEST_INLINE, required=True)
        found = places.find(one) or _adrift(one, label)
        tidy.append(replace(found, comment=comment, criterion_id=criterion, criterion=names.get(criterion or 0, "")))
    return tidy


def _criterion_of(one: InlineComment, names: Mapping[int, str], label: str) -> int | None:
    if one.criterion_id in names:
        return one.criterion_id
    named = next((pk for pk, name in names.items() if name == one.criterion), None)
    # One with both an id and a name was stored, and outlives a criterion that staff have since taken out.
    if named is None and (one.criterion_id is None) == bool(one.criterion):
        raise Refused(f"{label} is for a criterion that is not in this rubric.", FIELD)
    return named


def _check_shape(one: InlineComment, label: str) -> None:
    is_point = one.x in range(101) and one.y in range(101) and not one.quote
    is_passage = one.x is None and one.y is None and one.quote.strip()
    if not is_point and not is_passage:
        raise Refused(f"{label} needs either a quote, or an x and a y from 0 to 100.", FIELD)
    if len(one.quote) > LONGEST_QUOTE:
        raise Refused(f"{label} quotes {len(one.quote):,} characters; the most is {LONGEST_QUOTE:,}.", FIELD)
    if one.occurrence not in range(LAST_OCCURRENCE + 1):
        raise Refused(f"{label} is on words that come over {LAST_OCCURRENCE:,} times. Choose a longer passage.", FIELD)


def _adrift(one: InlineComment, label: str) -> InlineComment:
    """One that says where it was is kept, as the work may have been replaced while it was being written."""
    if not one.place or not one.part:
        raise Refused(f"{label} is on a place that is not in the work.", FIELD)
    part, place = (clean_line(text, FIELD, label, LONGEST_PLACE) for text in (one.part, one.place))
    return replace(one, part=part, place=place, quote=clean_text(one.quote, FIELD, label, LONGEST_QUOTE))


class _Places:
    def __init__(self, parts: Mapping[str, Part]) -> None:
        self.parts = parts
        self.text_of = cache(lambda key: parts[key].text)

    def find(self, one: InlineComment) -> InlineComment | None:
        """With no `part`, it is in the first that fits."""
        for key in self.parts.keys() & {one.part} if one.part else self.parts:
            if place := self._in_words(self.parts[key], one):
                return replace(one, part=key, place=place)
        return None

    def _in_words(self, part: Part, one: InlineComment) -> str:
        if not one.quote:
            return part.label if part.kind in ("page", "picture") else ""
        text, start = self.text_of(part.key), -1
        for _ in range(one.occurrence + 1):
            if (start := text.find(one.quote, start + 1)) < 0:
                return ""
        line = text.count("\n", 0, start) + 1
        return f"{part.label}, line {line}" if part.kind == "code" else part.label
