"""The one table reader behind every import."""

import io
from typing import IO

from peergrade.exchange import limits
from peergrade.exchange.problems import FileError
from peergrade.exchange.tables.columns import Table
from peergrade.exchange.tables.delimited import read_delimited
from peergrade.exchange.tables.stacked import Fit, Wanted

_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old-style (.xls) or password-protected workbook",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a compressed file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a word-processor document",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
}


def check_size(size: int, limit: int | None = None) -> None:
    limit = limit or limits.MAX_BYTES
    if size > limit:
        raise FileError(f"The file is larger than {limit // limits.MB} MB. Split it, for example by assignment.")


def read_table(
    file: IO[bytes],
    *,
    sheet: str = "",
    encoding: str = "",
    header_optional: bool = False,
    header_row: int = 0,
    fit: Fit = lambda _: 0,
) -> Table:
    """Read CSV, TSV or xlsx, told apart by content and never by name. `file` must be seekable.

    With `header_optional`, a first row that looks like a person and not like headings is data.
    Among several sheets or tables, `fit` rates each one's headings, unless `sheet` or `header_row` says which.
    """
    wanted = Wanted(header_optional, header_row, fit)
    check_size(file.seek(0, io.SEEK_END))
    file.seek(0)
    start = file.read(20)
    if start.startswith(b"PK\x03\x04"):
        # openpyxl is slow to import, and most files are not workbooks.
        from peergrade.exchange.tables.workbook import read_workbook

        return read_workbook(file, sheet, wanted)
    for signature, kind in _NOT_TABLES.items():
        if start.lower().startswith(signature.lower()):
            raise FileError(f"This is {kind}. Save the table as CSV or xlsx.")
    return read_delimited(file, encoding, wanted)
