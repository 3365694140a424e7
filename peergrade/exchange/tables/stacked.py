"""Find the table in a sheet that may hold several, one below another, as a report does."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import chain, groupby, islice

from peergrade.exchange import limits
from peergrade.exchange.headings import is_familiar
from peergrade.exchange.problems import FileError, Problem, listed
from peergrade.exchange.tables.cells import Row, RowTooLong, build_table, tidy
from peergrade.exchange.tables.columns import Column, Table

# How well a row of headings suits what the caller is looking for. 0 is not at all.
Fit = Callable[[Row], int]
OpenRows = Callable[[], AbstractContextManager[Iterator[Row]]]

# A report is small. A longer sheet is read as one table, without holding its rows.
_MOST_ROWS = 100_000
_MOST_CELLS = 2_000_000
_TITLE_ROWS = 3
_MOST_TABLES = 200


@dataclass(frozen=True)
class Wanted:
    header_optional: bool
    header_row: int
    fit: Fit


class WhichTable(FileError):
    """Several tables fit equally well. `tables` is as `Table.stacked`."""

    def __init__(self, message: str, tables: dict[int, str]) -> None:
        starts = ", ".join(map(str, islice(tables, 20)))
        super().__init__(Problem(f"{message} Choose one by its header row: {starts}.", choice="header_row"))
        self.options["tables"] = list(tables.items())


def find_table(
    open_rows: OpenRows,
    notes: Sequence[str],
    wanted: Wanted,
    quick: Callable[[int], list[Column] | None] | None = None,
    whole: OpenRows | None = None,
) -> Table:
    """`whole` gives the rows uncut, where `open_rows` evens them out."""
    try:
        with open_rows() as rows:
            table = build_table(rows, notes, wanted.header_optional, quick)
    except RowTooLong:
        if found := _among_several(whole or open_rows, notes, wanted, fewest=1):
            return found
        raise
    unbroken = not len(table) or table.rows[-1] - table.header_row == len(table)
    if not wanted.header_row and (len(table) > _MOST_ROWS or (unbroken and table.header_row <= _TITLE_ROWS)):
        return table
    found = _among_several(whole or open_rows, notes, wanted, fewest=2)
    return table if found is None else found


def _among_several(open_rows: OpenRows, notes: Sequence[str], wanted: Wanted, fewest: int) -> Table | None:
    rows: list[Row] = []
    cells = 0
    with open_rows() as source:
        for row in source:
            rows.append(row)
            cells += len(row)
            if len(rows) > _MOST_ROWS or cells > _MOST_CELLS:
                return None
    spans = _spans(rows)
    if wanted.header_row and wanted.header_row not in spans:
        if not 0 < wanted.header_row <= len(rows) or not _filled(rows[wanted.header_row - 1]):
            raise FileError(Problem(f"Row {wanted.header_row} holds no headings.", choice="header_row"))
        spans[wanted.header_row] = min((start - 1 for start in spans if start > wanted.header_row), default=len(rows))
    elif not (wanted.header_row or fewest <= len(spans) <= _MOST_TABLES):
        return None
    tables = {start: listed(_filled(rows[start - 1]), 3) for start in sorted(spans)[:_MOST_TABLES]}
    fits = {start: wanted.fit(rows[start - 1]) for start in tables}
    best = [wanted.header_row] if wanted.header_row else [start for start in fits if fits[start] == max(fits.values())]
    if len(best) > 1:
        raise WhichTable("The file holds several tables.", {start: tables[start] for start in best})
    start, end = best[0], spans[best[0]]
    notes = [*notes, f"The table in rows {start} to {end} was read, and the rest of the file was left out."]
    own = chain([()] * (start - 1), rows[start - 1 : end])
    return replace(build_table(own, notes, False, header_first=True), stacked=tables)


def _filled(row: Row) -> list[str]:
    return [cell for cell in map(tidy, row[: limits.MAX_COLUMNS]) if cell]


def _spans(rows: Sequence[Row]) -> dict[int, int]:
    """Each table's header row → its last row. Blank rows part tables, but may also stand within one."""
    spans: dict[int, int] = {}
    current, header = 0, list[str]()
    for filled, run in groupby(enumerate(map(_filled, rows), 1), key=lambda pair: bool(pair[1])):
        section = list(run)
        if not filled:
            continue
        headers = [pair for pair in section[:_TITLE_ROWS] if _is_header(pair[1])]
        start, cells = max(headers, key=lambda pair: len(pair[1]), default=(0, []))
        if start and not (current and cells == header and start == section[0][0]):
            current, header = start, cells
        elif max(len(cells) for _, cells in section) * 2 <= len(header):
            # A title or a summary, which ends the table above it.
            current = 0
        if current:
            spans[current] = section[-1][0]
    return {start: end for start, end in spans.items() if end > start}


def _is_header(cells: list[str]) -> bool:
    return len(cells) > 2 and sum(map(is_familiar, cells)) >= 2 and not any(map(str.isdigit, cells))
