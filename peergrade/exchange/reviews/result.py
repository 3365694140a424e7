"""What every reviews format is read into: a row per score, held by column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mechanisms.core.arrays import Floats, Ints
from peergrade.exchange.problems import ReadingDoubt
from peergrade.exchange.rubrics import Rubrics
from peergrade.exchange.tables.columns import Codes, Column

DEFAULT_ASSIGNMENT = "Imported reviews"
DEFAULT_CRITERION = "Overall"


class Score(NamedTuple):
    """One row of `Scores`, for the formats that have to be taken apart record by record."""

    row: int
    assignment: str
    reviewer: str
    submission: str
    author: str
    criterion: str
    score: str
    label: str = ""
    comment: str = ""
    overall_comment: str = ""
    staff_note: str = ""


@dataclass(frozen=True, eq=False)
class Scores:
    """As written: `score` is points or a level's name; `label` is the name beside points."""

    rows: Codes
    assignment: Column
    reviewer: Column
    submission: Column
    author: Column
    criterion: Column
    score: Column
    label: Column
    comment: Column
    overall_comment: Column
    # Never shown to the author.
    staff_note: Column

    @classmethod
    def of(cls, scores: Sequence[Score]) -> "Scores":
        rows, *columns = zip(*scores, strict=True) if scores else [()] * len(Score._fields)
        return cls(np.array(rows, np.int32), *map(Column.of, columns))

    @classmethod
    def joined(cls, parts: Sequence["Scores"]) -> "Scores":
        if len(parts) < 2:
            return parts[0] if parts else cls.of([])
        columns = zip(*(part.columns() for part in parts), strict=True)
        return cls(np.concatenate([part.rows for part in parts]), *map(Column.joined, columns))

    def __len__(self) -> int:
        return len(self.rows)

    def columns(self) -> list[Column]:
        return [getattr(self, each.name) for each in fields(self)[1:]]

    def renamed(self, assignments: Mapping[str, str]) -> "Scores":
        return replace(self, assignment=self.assignment.mapped(lambda name: assignments.get(name, name)))

    def take(self, places: NDArray[Any]) -> "Scores":
        return Scores(self.rows[places], *(column.take(places) for column in self.columns()))


class Method(NamedTuple):
    """How an assignment is scored. Reviews from a file are already written, so the seed is no secret."""

    mechanism: str = "ca"
    seed: int = 0
    # Each submission's id then ends with its pool.
    within_sections: bool = False


@dataclass(frozen=True, eq=False)
class Extract:
    """All that a format finds in a file, before it is checked."""

    peers: Scores
    # A blank criterion is a grade for the whole submission.
    staff: Scores = field(default_factory=lambda: Scores.of([]))
    rubrics: Rubrics = field(default_factory=dict)
    # Id → the name or username that the file gives for it.
    names: dict[str, str] = field(default_factory=dict)
    in_time_order: bool = False
    methods: dict[str, Method] = field(default_factory=dict)
    # Whether each submission's id is the name of a team.
    of_teams: bool = False
    # Reviewer → the team that they say they are in.
    own_teams: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Reviews:
    """Checked reviews. Ids are numbered in text order, so the order of the file's rows changes no payment.

    `level` counts from 0 within the criterion of `rubrics[assignment]`. `points` is the score as given.
    """

    format: str
    scores: Scores
    level: Ints
    points: Floats
    rubrics: Rubrics
    staff: Scores
    staff_points: Floats
    names: dict[str, str]
    methods: dict[str, Method]
    notes: list[str]
    of_teams: bool = False
    own_teams: dict[str, str] = field(default_factory=dict)
    doubts: list[ReadingDoubt] = field(default_factory=list)


def combined(*columns: Column) -> Ints:
    """One number for each row, equal where all the columns are. Our limits keep it within 63 bits."""
    key = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if len(column.values) > 1:
            key *= len(column.values)
            key += column.codes
    return key


def determines(first: Column, second: Column) -> bool:
    """Whether rows that agree in `first` agree in `second` too, but for a slip in one row of ten."""
    pairs, _ = grouped(combined(first, second))
    values = np.count_nonzero(np.bincount(first.codes))
    return bool(len(pairs) - values <= (len(first) - values) // 10)


def grouped(key: Ints) -> tuple[Ints, Ints]:
    """The first row with each distinct key, in order of key, and every row's place among those."""
    size = int(key.max(initial=0)) + 1
    if size > 4 * len(key) + 1000:
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        return first, group
    first = np.full(size, len(key))
    np.minimum.at(first, key, np.arange(len(key)))
    used = first < len(key)
    return first[used], (np.cumsum(used) - 1)[key]
