"""Unfold a sheet that has several reviews in each row into a table with one."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mechanisms.core.arrays import Bools
from peergrade.exchange import limits
from peergrade.exchange.problems import FileError, ReadingDoubt, counted, in_rows
from peergrade.exchange.reviews.contents import NO_ANSWER, Holds, holds
from peergrade.exchange.reviews.questions import is_not_a_rating
from peergrade.exchange.tables import Column, Table
from peergrade.exchange.tables.cells import distinct_heading

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
# What tells one copy of a question from the next: "2", "2nd", "second", or the B of "Member B".
COUNTER = re.compile(
    rf"\d{{1,4}}(?:st|nd|rd|th)?|\b(?:{'|'.join(ORDINALS + CARDINALS)})\b|(?<=[a-z] )(?-i:[A-H])\b", re.IGNORECASE
)
_PERSON_FIRST = re.compile(r"(?i)^(?:peer|student|person|(?:team ?|group )?(?:mate|member))\s*[-–:]\s+(?=\w)")
_NOBODY = re.compile(
    r"(?:none|nobody|no one|not assigned|n/a\b.*)\W*|(?:i|we) (?:do not|don.t|only|have no)\b.*"
    r"|no (?:\w+ ){0,3}\w*(?:member|mate)s?\W*"
)


@dataclass(frozen=True)
class Folding:
    """`parts` has an entry for each review in a row: question → the heading of the column that answers it.

    `key` is the question that says whom a part is about. In a grid no column answers it: `subjects` do.
    """

    key: str
    parts: list[dict[str, str]]
    subjects: list[str] = field(default_factory=list)
    doubts: list[ReadingDoubt] = field(default_factory=list)

    @property
    def columns_of(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {self.key: []}
        for part in self.parts:
            for question, heading in part.items():
                found.setdefault(question, []).append(heading)
        return found

    @property
    def headings(self) -> set[str]:
        return {heading for part in self.parts for heading in part.values()}

    def without(self, headings: set[str]) -> "Folding":
        parts = [{question: own for question, own in part.items() if own not in headings} for part in self.parts]
        return replace(self, parts=parts)

    def apart_from(self, table: Table) -> "Folding":
        """With no question named like one of the columns that are not folded."""
        taken = set(table.headings) - self.headings
        names = {}
        for question in self.columns_of:
            names[question] = distinct_heading(question, taken)
            taken.add(names[question])
        parts = [{names[question]: heading for question, heading in part.items()} for part in self.parts]
        return replace(self, key=names[self.key], parts=parts)


def is_nobody(name: str) -> bool:
    """What a small team puts in a block that it does not need."""
    return name.casefold() in NO_ANSWER or _NOBODY.fullmatch(name[:200].casefold()) is not None


def stem(heading: str) -> str:
    """Equal for every copy of a question."""
    words = re.findall(r"[^\W_]+", COUNTER.sub(" ", heading[:400]).casefold())
    return " ".join(word for word in words if word not in ("optional", "if", "applicable", "any", "next", "last"))


def without_span(heading: str, start: int, end: int) -> str:
    """A question with its counter or its subject taken out, and what that leaves dangling."""
    before, after = heading[:start].rstrip(" #"), re.sub(r"^['’]s\b", "", heading[end:])
    if not re.match(r"\s*\w", after):
        before = re.sub(r"\s(?:for|from|of|to|by|on|about)$", "", before)
    text = re.sub(r"\[\s*\]|\(\s*\)", "", f"{before} {after}")
    text = re.sub(r" (?=[?:,.\])])", "", " ".join(text.split())).strip(" -–—:_.,|/")
    return text[1:-1] if re.fullmatch(r"\[[^\[\]]*\]", text) else text


def question_of(copies: Sequence[str]) -> str:
    """The first copy's heading, without the counters that differ in the next."""
    mine, theirs = (list(COUNTER.finditer(each)) for each in copies[:2])
    name = copies[0]
    if len(mine) == len(theirs) or not any(each.startswith(name) for each in copies[1:2]):
        for own, other in reversed(list(zip(mine, theirs, strict=False))):
            if own[0] != other[0]:
                name = without_span(name, *own.span())
    return name if len(name) > 2 else copies[0]


def matching_columns(segments: Sequence[Sequence[str]]) -> list[dict[int, str]]:
    """The questions that recur in runs of columns: for each, a run's number → its copy."""
    found: dict[tuple[str, int], dict[int, str]] = {}
    for index, segment in enumerate(segments):
        seen: Counter[str] = Counter()
        for heading in segment:
            seen[own := stem(heading)] += 1
            found.setdefault((own, seen[own]), {})[index] = heading
    return [copies for copies in found.values() if len(copies) > 1]


def add_questions(parts: list[dict[str, str]], questions: Sequence[dict[int, str]]) -> None:
    taken = {question for part in parts for question in part}
    names = [question_of(list(copies.values())) for copies in questions]
    names = [_PERSON_FIRST.sub("", name) for name in names]
    uses = Counter(names)
    for name, copies in zip(names, questions, strict=True):
        name = distinct_heading(name if uses[name] == 1 else next(iter(copies.values())), taken)
        taken.add(name)
        for index, heading in copies.items():
            parts[index][name] = heading


def unfold(table: Table, folding: Folding) -> Table:
    """A row for each part that was filled in. Rows keep their numbers in the file."""
    blank = Column.filled("", len(table))
    kept, notes, unscored, unnamed = [], [], [], []
    columns_of = folding.columns_of
    rated = {q for q, own in columns_of.items() if any(holds(table.columns[h]) is Holds.SCORES for h in own)}
    rated = {each for each in rated - {folding.key} if not is_not_a_rating(each)} or set(columns_of) - {folding.key}
    for part in folding.parts:
        answered = _any_answer([table.columns[part[question]] for question in part if question in rated], len(table))
        if not folding.subjects:
            names = table.columns[part[folding.key]] if folding.key in part else blank
            nobody = names.where(is_nobody)
            unscored += table.rows[~nobody & ~answered].tolist()
            # A form that requires every answer makes a small team rate "N/A". A blank name is refused later.
            unnamed += table.rows[nobody & ~names.blank() & answered].tolist()
            answered &= (~nobody | names.blank()) & (folding.key in part)
        kept.append(np.flatnonzero(answered))
    for rows, what in ((unscored, "a name but no scores"), (unnamed, "scores for nobody, such as “N/A”")):
        if rows:
            notes.append(f"Left out: {counted(len(rows), 'review')} with {what} ({in_rows(rows)}).")
    source = np.concatenate(kept)
    if len(source) * (len(table.columns) - len(folding.headings) + len(columns_of)) > limits.MAX_CELLS:
        raise FileError(f"With a row for each review, the file has more than {limits.MAX_CELLS:,} cells. Split it.")
    order = np.argsort(source, kind="stable")

    def gathered(question: str) -> Column:
        if folding.subjects and question == folding.key:
            pieces = [Column.filled(name, len(rows)) for name, rows in zip(folding.subjects, kept, strict=True)]
        else:
            own = (table.columns[part[question]] if question in part else blank for part in folding.parts)
            pieces = [column.take(rows).compact() for column, rows in zip(own, kept, strict=True)]
        return Column.joined(pieces).take(order).compact()

    folded = folding.headings
    common = replace(table, columns={h: column for h, column in table.columns.items() if h not in folded})
    common = common.take(source[order])
    columns = common.columns | {question: gathered(question) for question in columns_of}
    return replace(common, columns=columns, notes=table.notes + notes)


def _any_answer(columns: Sequence[Column], length: int) -> Bools:
    answered = np.zeros(length, np.bool_)
    for column in columns:
        answered |= column.where(lambda cell: cell.casefold() not in NO_ANSWER)
    return answered
