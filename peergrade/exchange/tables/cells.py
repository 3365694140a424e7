"""From rows of raw cells, whatever file they came from, to a `Table`."""

import re
import unicodedata
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import chain, count, islice

import numpy as np

from mechanisms.core.arrays import Bools
from peergrade.exchange import limits
from peergrade.exchange.headings import is_familiar
from peergrade.exchange.problems import FileError, Problem, counted, in_rows, quoted
from peergrade.exchange.tables.columns import Codes, Column, Table, numbering

Row = Sequence[str]

# The header is looked for in this many rows that are not blank.
OPENING_ROWS = 30
# Small enough to stay in the processor's cache, and not to wake the garbage collector.
_CHUNK = 250

_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u2060\0\x1a")
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'('*[=+\-@].*|\d+)""", re.DOTALL)
_NOT_PLAIN = re.compile(r"[^!#-&(-<>-~]")


class RowTooLong(FileError):
    """A row has more cells than the header."""


def tidy(cell: str) -> str:
    """Without stray spaces, invisible marks or the guards that make a spreadsheet keep text as text."""
    if not cell.isascii() or "\0" in cell or "\x1a" in cell:
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    cell = cell.strip()
    if cell.startswith(("=", "'")) and (match := _KEPT_AS_TEXT.fullmatch(cell)):
        return (match[1] or match[2] or "").strip()
    return cell


def opening(rows: Iterator[Row]) -> list[tuple[int, Row]]:
    """The first rows that are not blank, each with its number."""
    found = []
    for number, row in enumerate(rows, 1):
        _check_size(number, 0, 0)
        if any(map(tidy, row)):
            found.append((number, row))
            if len(found) == OPENING_ROWS:
                break
    return found


def find_header(rows: Sequence[Row]) -> tuple[int, int]:
    """Which of the opening rows is the header, and how many of its headings are familiar."""
    cells = [[cell for cell in map(tidy, row[: limits.MAX_COLUMNS]) if cell] for row in rows]
    widths = [len(row) for row in cells]
    familiar = [sum(map(is_familiar, row)) for row in cells]
    for index, width in enumerate(widths):
        # A title is narrower than the header below it, and "Assignment:, Essay" is still a title.
        narrow = width < min(3, max(widths)) and max(familiar[index:]) > familiar[index]
        if familiar[index] >= 2 and not narrow and (familiar[index] > 2 or width > max([0, *widths[:index]])):
            return index, familiar[index]
    usual = sorted(widths)[len(widths) // 2]
    # The corner of a matrix is often left blank.
    cornered = [width + (width > 1 and not tidy(row[0])) for width, row in zip(widths, rows, strict=True)]
    index = next(index for index, width in enumerate(cornered) if width >= usual - usual // 4)
    return index, familiar[index]


def build_table(
    rows: Iterator[Row],
    notes: Sequence[str],
    header_optional: bool,
    quick: Callable[[int], list[Column] | None] | None = None,
    *,
    header_first: bool = False,
) -> Table:
    """`quick` may supply the columns under a header of the given width in row 1, to save reading `rows`."""
    first = opening(rows)
    if not first:
        raise FileError("The file is empty.")
    index, familiar = find_header([row for _, row in first[: 1 if header_first else None]])
    if header_optional and familiar < 2 and _is_data(first[index][1], familiar):
        index, width = 0, min(limits.MAX_COLUMNS, max(len(row) for _, row in first))
        first.insert(0, (first[0][0] - 1, [f"Column {position + 1}" for position in range(width)]))
    header_row, header = first[index][0], [" ".join(tidy(cell).split()) for cell in first[index][1]]
    while len(header) > limits.MAX_COLUMNS and not header[-1]:
        header.pop()
    if len(header) > limits.MAX_COLUMNS:
        raise too_wide(header_row)
    notes = list(notes)
    if index:
        title = next(filter(None, map(tidy, first[0][1])))
        notes.append(
            f"Row {header_row} was taken as the header. The {counted(index, 'row')} above it, "
            f"starting {quoted(title)}, {'was' if index == 1 else 'were'} left out."
        )
    if quick and header_row == 1 and (columns := quick(len(header))):
        return _table(header, header_row, columns, notes)
    read_ahead = dict(first)
    body = chain((read_ahead.get(number, ()) for number in range(header_row + 1, first[-1][0] + 1)), rows)
    return _table(header, header_row, _code(body, len(header), header_row), notes)


def _is_data(row: Row, familiar: int) -> bool:
    return any("@" in cell for cell in row) or (not familiar and (len(row) < 3 or any(map(str.isdigit, "".join(row)))))


def too_wide(row: int) -> FileError:
    return FileError(Problem(f"There are more than {limits.MAX_COLUMNS:,} columns. Delete the unused ones.", row))


def _check_size(rows: int, cells: int, distinct: int) -> None:
    for size, limit, what in (
        (rows, limits.MAX_ROWS, "rows"),
        (cells, limits.MAX_CELLS, "cells"),
        (distinct, limits.MAX_DISTINCT_VALUES, "different values"),
    ):
        if size > limit:
            raise FileError(f"The file has more than {limit:,} {what}. Split it, for example by assignment.")


def _code(rows: Iterator[Row], width: int, number: int) -> list[Column]:
    """Number every distinct cell. No Python runs for a row unless it has the wrong width."""
    numbers = numbering()
    blocks: list[Codes] = [np.zeros(0, np.int32)]
    cells = 0
    while chunk := list(islice(rows, _CHUNK)):
        if set(map(len, chunk)) != {width}:
            chunk = [_fitted(row, width, at) for at, row in enumerate(chunk, number + 1)]
        size = len(chunk) * width
        blocks.append(np.fromiter(map(numbers.__getitem__, chain.from_iterable(chunk)), np.int32, size))
        number += len(chunk)
        cells += size
        _check_size(number, cells, len(numbers))
    values = list(numbers)
    codes = np.concatenate(blocks).reshape(-1, width)
    return [Column(values, np.ascontiguousarray(codes[:, index])).compact() for index in range(width)]


def _fitted(row: Row, width: int, number: int) -> Row:
    if len(row) <= width:
        return [*row, *[""] * (width - len(row))]
    if any(map(tidy, row[width:])):
        raise RowTooLong(
            Problem(
                f"There are {len(row):,} cells, but the header has {width}. Put quotation marks round "
                "any value that contains the separator (such as 2,5), or give every column a heading.",
                number,
            )
        )
    return row[:width]


def _table(header: list[str], header_row: int, columns: list[Column], notes: list[str]) -> Table:
    columns = [column.mapped(tidy) if _NOT_PLAIN.search("".join(column.values)) else column for column in columns]
    rows = np.arange(len(columns[0]), dtype=np.int32) + np.int32(header_row + 1)
    unwanted = _rows_equal_to([""] * len(columns), columns)
    repeated_headers = _rows_equal_to(header, columns)
    if len(header) > 1 and repeated_headers.any():
        notes.append(f"The header appears again and was left out ({in_rows(rows[repeated_headers])}).")
        unwanted |= repeated_headers
    if unwanted.any():
        rows, columns = rows[~unwanted], [column.take(~unwanted).compact() for column in columns]
    named: dict[str, Column] = {}
    for position, (heading, column) in enumerate(zip(header, columns, strict=True), 1):
        if heading or any(column.values):
            named[distinct_heading(heading or f"Column {position}", named)] = column
    return Table(named, rows, header_row, notes)


def distinct_heading(heading: str, taken: Container[str]) -> str:
    """A heading that is already taken gets a number: "Ideas (2)"."""
    numbered = (f"{heading} ({copy})" for copy in count(2))
    return next(name for name in chain([heading], numbered) if name not in taken)


def _rows_equal_to(cells: list[str], columns: list[Column]) -> Bools:
    equal = np.ones(len(columns[0]), np.bool_)
    for cell, column in zip(cells, columns, strict=True):
        if cell not in column.values:
            return np.zeros_like(equal)
        equal &= column.codes == column.values.index(cell)
    return equal
