"""Read xlsx, a row at a time."""

import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.escape import unescape

from peergrade.exchange import limits
from peergrade.exchange.problems import FileError, Problem, in_rows, listed, quoted
from peergrade.exchange.tables.cells import Row, find_header, opening, too_wide
from peergrade.exchange.tables.columns import Table
from peergrade.exchange.tables.package import Package
from peergrade.exchange.tables.stacked import Wanted, find_table


def read_workbook(file: IO[bytes], chosen_sheet: str, wanted: Wanted) -> Table:
    try:
        with Package(file) as package, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            reader = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
            reader.archive = package
            reader.read()
            return _read_sheet(reader.wb, chosen_sheet, wanted)
    except (FileError, MemoryError):
        raise
    except Exception as error:  # openpyxl and zipfile answer a damaged file with almost any exception.
        raise FileError("The workbook is damaged and cannot be opened. Save it again as xlsx or CSV.") from error


def _read_sheet(book: Any, chosen: str, wanted: Wanted) -> Table:
    fits = {
        sheet.title: fit
        for sheet in book.worksheets
        if (sheet.sheet_state == "visible" or sheet.title == chosen) and (fit := _fit(sheet, wanted))
    }
    names = list(fits)
    if not names:
        raise FileError("The workbook is empty.")
    if chosen and chosen not in names:
        raise FileError(Problem(f"There is no sheet {quoted(chosen)}, only {listed(names)}.", choice="sheet"))
    name = chosen or max(names, key=fits.__getitem__)
    others = [other for other in names if other != name]
    notes = [f"The sheet {quoted(name)} was read. Not read: {listed(others)}."] if others else []
    beside: list[int] = []
    try:
        table = find_table(
            lambda: nullcontext(_even(_rows(book[name]), beside)),
            notes,
            wanted,
            whole=lambda: nullcontext(_rows(book[name])),
        )
    except FileError as error:
        error.options["sheets"] = [name, *others]
        raise
    if beside and not table.stacked:
        table.notes.append(f"Cells to the right of the table, under no heading, were left out ({in_rows(beside)}).")
    return replace(table, sheets=[name, *others])


def _fit(sheet: Any, wanted: Wanted) -> tuple[bool, int, int] | None:
    """How much a sheet looks like the table that is wanted. None if it is empty."""
    try:
        rows = [row for _, row in opening(_rows(sheet))]
    except FileError:
        # A scratch sheet that passes a limit matters only if it is the one to read.
        return False, -1, 0
    if not rows:
        return None
    index, familiar = find_header(rows)
    return index + 1 < len(rows), wanted.fit(rows[index]), min(3, familiar)


def _rows(sheet: Any) -> Iterator[list[str]]:
    # The size that a sheet declares is often wrong, and rows beyond it would be lost.
    sheet.reset_dimensions()
    cells_seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        cells_seen += len(cells)
        row = [_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if len(row) > limits.MAX_COLUMNS or cells_seen > limits.MAX_CELLS:
            raise too_wide(number)
        yield row


def _even(rows: Iterator[list[str]], cut: list[int]) -> Iterator[Row]:
    """Rows as wide as the widest opening one, so that a column may lack a heading. `cut` gets those that were wider."""
    first = opening(rows)
    width = max(len(row) for _, row in first)
    known = dict(first)
    for number in range(1, first[-1][0] + 1):
        row = known.get(number, ())
        yield [*row, *[""] * (width - len(row))]
    for number, row in enumerate(rows, first[-1][0] + 1):
        if any(map(str.strip, row[width:])):
            cut.append(number)
        yield row[:width]


def _unescaped(text: str) -> str:
    """Excel writes some characters as _x000D_, and an emoji as two of those."""
    plain: str = unescape(text).replace("\r\n", "\n")
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return _unescaped(value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e15):
        # A whole number this large has lost digits. It keeps its exponent, so it is refused as an id.
        return f"{value:.15g}"
    if isinstance(value, int | float):
        shown_as = cell.number_format or ""
        return str(int(value)).zfill(0 if shown_as.strip("0") else len(shown_as))
    return str(value)
