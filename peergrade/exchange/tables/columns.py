"""A table held by column, so that the work on a value is done once however many rows repeat it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peergrade.exchange.headings import plain

Codes = NDArray[np.int32]


def numbering() -> defaultdict[str, int]:
    """A dictionary that gives each new key the next number, without running any Python to do it."""
    return defaultdict(count().__next__)


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `values[codes[i]]`. The values are distinct."""

    values: Sequence[str]
    codes: Codes

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Column":
        numbers = numbering()
        codes = np.fromiter(map(numbers.__getitem__, cells), np.int32)
        return cls(list(numbers), codes)

    @classmethod
    def filled(cls, value: str, length: int) -> "Column":
        return cls([value], np.zeros(length, np.int32))

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        """The columns end to end."""
        if len(columns) == 1:
            return columns[0]
        merged = cls.of(value for column in columns for value in column.values)
        starts = np.cumsum([0] + [len(column.values) for column in columns])
        codes = [merged.codes[start + column.codes] for start, column in zip(starts, columns, strict=False)]
        return cls(merged.values, np.concatenate(codes))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.values[int(self.codes[row])]

    def __iter__(self) -> Iterator[str]:
        return map(self.values.__getitem__, self.codes.tolist())

    def head(self, length: int) -> list[str]:
        return [self.values[code] for code in self.codes[:length].tolist()]

    def take(self, rows: NDArray[Any]) -> "Column":
        return Column(self.values, self.codes[rows])

    def mapped(self, change: Callable[[str], str]) -> "Column":
        """Every value changed; those that become equal are merged."""
        values = list(map(change, self.values))
        if values == self.values:
            return self
        merged = Column.of(values)
        return Column(merged.values, merged.codes[self.codes])

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        passed = np.fromiter(map(bool, map(test, self.values)), np.bool_, len(self.values))
        return passed[self.codes] if passed.any() else np.zeros(len(self), np.bool_)

    def blank(self) -> NDArray[np.bool_]:
        if "" not in self.values:
            return np.zeros(len(self), np.bool_)
        return np.equal(self.codes, self.values.index(""))

    def compact(self, *, ordered: bool = False) -> "Column":
        """Without the values that no row holds and, if `ordered`, with the rest sorted as text."""
        used = np.zeros(len(self.values), np.bool_)
        used[self.codes] = True
        kept: list[int] = np.flatnonzero(used).tolist()
        if ordered:
            kept.sort(key=self.values.__getitem__)
        renumbered = np.zeros(len(self.values), np.int32)
        renumbered[kept] = np.arange(len(kept))
        return Column(list(map(self.values.__getitem__, kept)), renumbered[self.codes])


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed text cells under distinct headings. `rows` holds each row's number in the file."""

    columns: dict[str, Column]
    rows: Codes
    header_row: int = 1
    notes: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    encoding: str = ""
    # Where a sheet holds several tables, one below another: each one's header row → its first headings.
    stacked: dict[int, str] = field(default_factory=dict)

    @property
    def headings(self) -> list[str]:
        return list(self.columns)

    def __len__(self) -> int:
        return len(self.rows)

    def heading(self, *names: str) -> str | None:
        """The heading that matches the earliest of `names`, ignoring case, spaces and punctuation."""
        found = {plain(heading): heading for heading in reversed(self.columns)}
        return next((found[plain(name)] for name in names if plain(name) in found), None)

    def column(self, *names: str) -> Column:
        """The column that `heading` finds, or a blank one."""
        heading = self.heading(*names)
        return Column.filled("", len(self)) if heading is None else self.columns[heading]

    def take(self, places: NDArray[Any]) -> "Table":
        columns = {heading: column.take(places).compact() for heading, column in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[places])

    def head(self, length: int) -> list[list[str]]:
        return [list(row) for row in zip(*(column.head(length) for column in self.columns.values()), strict=True)]
