"""Several reviews in a row, where the headings say whom each is about: a form's grid, or a matrix."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from peergrade.exchange.headings import Role
from peergrade.exchange.ids import EMAIL, name_key, team_key
from peergrade.exchange.problems import ReadingDoubt, listed
from peergrade.exchange.reviews import questions
from peergrade.exchange.reviews.contents import Holds, holds
from peergrade.exchange.reviews.mapping import role_by_contents
from peergrade.exchange.reviews.people import Known
from peergrade.exchange.reviews.shapes.folding import Folding, add_questions, matching_columns, without_span
from peergrade.exchange.tables import Table

KEY = "Named in the headings"
_WORD = re.compile(r"[^\s\[\]():?]+?(?=(?:['’]s)?[.,]?(?:[\s\[\]():?]|$))")
_NUMBERED = re.compile(
    r"\b(?:(?:team|group)|(submission|essay|paper|poster|project|presentation|video))"
    r"[ _#]*(?:\d{1,9}|(?<= )(?-i:[A-Z]))(?![^\W_])",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\[([^\[\]]+)\]$|(?<= - )(?!.* - )(.+)$")
_NAME = r"[A-ZÀ-Þ][^\W\d_]*(?:['’-](?!s\b)[^\W\d_]+)*"
_PROPER_NAME = re.compile(rf"\b(?:[Rr]ate|for|from|of|did) ({_NAME}(?:,? {_NAME}){{1,3}})")
_LONGEST_NAME = 5

Span = tuple[int, int]


@dataclass(frozen=True)
class Grid:
    folding: Folding
    # What the headings name, if they show it.
    role: Role | None = None


def grid_of_known(table: Table, free: Sequence[str], known: Known, *, short_ids: bool) -> Grid | None:
    """Headings that hold the names of people or teams. With `short_ids`, even "7" may be one."""

    def is_person(text: str) -> bool:
        # Where a column already names the author, a lone "Mark" or "Will" in a heading is only a word.
        return len(text) > 1 and not text.isdigit() and (short_ids or " " in text) and name_key(text) in known.people

    def person(heading: str) -> Span | None:
        if name_key(heading) in known.people and (short_ids or len(heading) > 3):
            return 0, len(heading)
        if address := EMAIL.search(re.sub(r"[\[\]()]", " ", heading[:400])):
            return address.span()
        return _phrase(heading, is_person)

    def team(heading: str) -> Span | None:
        return _phrase(heading, lambda text: len(text) > 2 and not text.isdigit() and team_key(text) in known.teams)

    if folding := _fold(table, free, person):
        return Grid(folding)
    if short_ids and known.teams and (folding := _fold(table, free, team)):
        return Grid(folding, Role.TEAM)
    return None


def grid_of_numbered(table: Table, free: Sequence[str]) -> Grid | None:
    """Headings such as "Clarity [Team 3]" or "Essay 12"."""

    def numbered(heading: str) -> Span | None:
        match = _NUMBERED.search(heading[:400])
        if match and (row := _BRACKETS.search(heading)) and row.start(1) == match.start():
            return row.span(1)
        return match.span() if match else None

    if folding := _fold(table, free, numbered):
        return Grid(folding, Role.TEAM if questions.is_a_team_name(folding.subjects[0]) else Role.SUBMISSION)
    return None


def grid_of_strangers(table: Table, free: Sequence[str], *, chosen: bool) -> Grid | None:
    """Nothing shows that the headings name anyone. Unless staff have `chosen` this shape, that is a doubt."""

    def row_label(heading: str) -> Span | None:
        match = _BRACKETS.search(heading[:400])
        return match.span(match.lastindex or 0) if match else None

    def whole(heading: str) -> Span | None:
        return (0, len(heading)) if _holds_ratings(table, heading) else None

    def proper_name(heading: str) -> Span | None:
        match = _PROPER_NAME.search(heading[:400])
        return match.span(match.lastindex or 0) if match else None

    bracketed = [each for each in free if chosen or each.endswith("]")]
    folding = (
        _fold(table, free, proper_name)
        or _fold(table, bracketed, row_label)
        or (_fold(table, free, whole) if chosen else None)
    )
    if folding is None:
        return None
    message = (
        f"No column says whose work was reviewed, so {listed(folding.subjects, 4)} in the headings were taken "
        "as the people reviewed. If they are criteria, the file lacks that column."
    )
    return Grid(replace(folding, doubts=[] if chosen else [ReadingDoubt("strangers", message)]))


def _phrase(heading: str, is_name: Callable[[str], bool]) -> Span | None:
    """The longest run of words that is a name."""
    words = list(_WORD.finditer(heading[:400]))
    for length in range(_LONGEST_NAME, 0, -1):
        for first, last in zip(words, words[length - 1 :], strict=False):
            if is_name(heading[first.start() : last.end()]):
                return first.start(), last.end()
    return None


def _holds_ratings(table: Table, heading: str) -> bool:
    column = table.columns[heading]
    return holds(column) is Holds.NOTHING or role_by_contents(heading, column) is Role.SCORE


def _fold(table: Table, free: Sequence[str], find: Callable[[str], Span | None]) -> Folding | None:
    spans = {heading: span for heading in free if (span := find(heading))}
    sure = {heading[start:end] for heading, (start, end) in spans.items() if _holds_ratings(table, heading)}
    if len(sure) < 2:
        return None
    spans |= dict(_asked_alike(table, [each for each in free if each not in spans], spans))
    parts: dict[str, dict[str, str]] = {}
    for heading in free:
        if heading in spans:
            start, end = spans[heading]
            question = without_span(heading, start, end) or "Score"
            parts.setdefault(heading[start:end], {})[question] = heading
    own = list(parts.values())
    # A question that does not repeat the name, such as "Why?", belongs to the person before it.
    starts = [*(free.index(next(iter(part.values()))) for part in own), len(free)]
    segments = [[each for each in free[start:end] if each not in spans] for start, end in pairwise(starts)]
    add_questions(own, [copies for copies in matching_columns(segments) if len(copies) == len(own)])
    doubts = []
    forms = {_form(name) for name in sure}
    if odd := [name for name in parts if name not in sure and _form(name) not in forms]:
        doubts.append(
            ReadingDoubt("odd headings", f"{listed(odd)} in the headings may not name anyone who was reviewed.")
        )
    return Folding(KEY, own, list(parts), doubts)


def _asked_alike(table: Table, others: list[str], spans: dict[str, Span]) -> Iterator[tuple[str, Span]]:
    """The same questions about those whom we do not know, such as a student who sent no response."""
    frames = Counter((heading[:start], heading[end:]) for heading, (start, end) in spans.items())
    longest_first = sorted((frame for frame in frames if frames[frame] > 1), key=lambda frame: -len("".join(frame)))
    for heading in others:
        for before, after in longest_first[:100]:
            name = heading.removeprefix(before).removesuffix(after)
            fits = len(before + name + after) == len(heading) and 0 < len(name.split()) <= _LONGEST_NAME
            if not fits or "?" in name or questions.is_about_oneself(name) or re.search(r"\(\d+\)$", name):
                continue
            if before or after or _holds_ratings(table, heading):
                yield heading, (len(before), len(before) + len(name))
                break


def _form(name: str) -> str:
    """Alike for two people's full names, or two ids, but not for a name and "Overall effort"."""
    words = name.replace(",", " ").split()
    if len(words) > 1 and words[0][0].isupper() and words[-1][0].isupper():
        return "full name"
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))
