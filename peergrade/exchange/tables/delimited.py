"""Read CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import IO

from peergrade.exchange import limits
from peergrade.exchange.problems import FileError, Problem
from peergrade.exchange.tables.cells import OPENING_ROWS, Row, find_header, too_wide
from peergrade.exchange.tables.columns import Column, Table
from peergrade.exchange.tables.encodings import find_encoding
from peergrade.exchange.tables.quick import split_columns
from peergrade.exchange.tables.stacked import Wanted, find_table

_DELIMITERS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\w"\n])"?[,;\t ]*\n', re.IGNORECASE)
_BLOCK = 64 * 1024

csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_CELL_CHARACTERS))


def read_delimited(file: IO[bytes], chosen_encoding: str, wanted: Wanted) -> Table:
    encoding, notes = find_encoding(file, chosen_encoding)
    try:
        with _text(file, encoding) as text:
            start = text.read(_BLOCK).lstrip("\ufeff")
        declared = _SEPARATOR_LINE.match(start)
        delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda each: _fit(start, each))

        def quick(width: int) -> list[Column] | None:
            resume = file.tell()
            with _text(file, encoding) as text:
                columns = split_columns(text, delimiter, width)
            file.seek(resume)
            return columns

        rows = partial(_rows, file, encoding, delimiter, bool(declared))
        try:
            table = find_table(partial(rows, strict=True), notes, wanted, None if declared else quick)
        except csv.Error:
            _refuse_runaway_quotes(file, encoding, delimiter, bool(declared))
            table = find_table(partial(rows, strict=False), notes, wanted)
    except UnicodeError:
        message = f"The file is not valid {encoding} text throughout. Save it again as “CSV UTF-8”."
        raise FileError(Problem(message, choice="encoding")) from None
    return replace(table, encoding=encoding)


@contextmanager
def _text(file: IO[bytes], encoding: str) -> Iterator[IO[str]]:
    file.seek(0)
    text = io.TextIOWrapper(file, encoding)
    try:
        yield text
    finally:
        text.detach()


@contextmanager
def _rows(file: IO[bytes], encoding: str, delimiter: str, declared: bool, strict: bool) -> Iterator[Iterator[Row]]:
    with _text(file, encoding) as text:
        if declared:
            text.readline(_BLOCK)
        lines = chain.from_iterable(_blocks_of_lines(text, delimiter))
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)
        yield chain([[]] * declared, rows)


def _blocks_of_lines(text: IO[str], delimiter: str) -> Iterator[IO[str]]:
    """Whole lines, a block at a time, so that an endless line is refused before it is held or split."""
    lines = 0
    while block := text.read(_BLOCK):
        block = block if lines else block.lstrip("\ufeff")
        rest = text.readline(2 * limits.MAX_CELL_CHARACTERS)
        lines += block.count("\n") + 1
        if rest.count(delimiter) > limits.MAX_COLUMNS * (1000 if '"' in block else 50):
            raise too_wide(lines)
        if len(rest) == 2 * limits.MAX_CELL_CHARACTERS:
            raise _too_long(lines)
        yield io.StringIO(block + rest, newline="\n")


def _too_long(row: int) -> FileError:
    message = f"A cell has more than {limits.MAX_CELL_CHARACTERS:,} characters. Shorten it, or close its quotes."
    return FileError(Problem(message, row))


def _fit(start: str, delimiter: str) -> tuple[int, float, int]:
    """How well a delimiter explains the start of a file: by familiar headings, then by even rows."""
    rows: list[Row] = []
    with suppress(csv.Error):
        for row in csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True):
            if any(map(str.strip, row)) and len(rows) < OPENING_ROWS:
                rows.append(row)
            elif len(rows) == OPENING_ROWS:
                break
    if not rows:
        return 0, 0, 0
    index, familiar = find_header(rows)
    width = len(rows[index])
    if width == 1:
        return 0, 0, 0
    return familiar, Counter(map(len, rows[index:]))[width] / len(rows), width


def _refuse_runaway_quotes(file: IO[bytes], encoding: str, delimiter: str, declared: bool) -> None:
    """Loose quotes, as in `"Good" work`, are harmless unless they join lines, which could swallow rows."""
    number = 0
    with _rows(file, encoding, delimiter, declared, strict=True) as strict_rows:
        try:
            for _ in strict_rows:
                number += 1
        except csv.Error as error:
            if "field limit" in str(error):
                raise _too_long(number + 1) from None
    reached = 0
    with _rows(file, encoding, delimiter, declared, strict=False) as rows, suppress(csv.Error):
        for reached, row in enumerate(rows, 1):
            if reached > number and any("\n" in cell for cell in row):
                reached -= 1
                break
            if reached > limits.MAX_ROWS:
                return
        else:
            return
    raise FileError(
        Problem(
            'A quotation mark (") is not closed, or text follows it, so the rows after it cannot be told '
            "apart. Remove the mark, or save the file again from a spreadsheet.",
            reached + 1,
        )
    )
