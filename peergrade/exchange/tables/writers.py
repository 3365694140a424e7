"""Write CSV and xlsx a piece at a time. Text never becomes a formula, and numbers stay numbers."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from xml.sax.saxutils import escape, quoteattr

from peergrade.exchange.numbers import written

Cell = str | int | float | Decimal | None
Rows = Iterable[Sequence[Cell]]

XLSX_ROWS = 1_048_576
XLSX_CELL_CHARACTERS = 32_767
_CHUNK = 1000

_FORMULA = re.compile(r"\s*'*[=+\-@]|[\t\r]|'\d+\Z")
_HARMLESS = re.compile(r"-(\d+(\.\d+)?)?")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _number(value: int | float | Decimal) -> str:
    if isinstance(value, float):
        return written(value) if math.isfinite(value) else ""
    return str(value + 0)


def _csv_cell(value: Cell) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) and not _HARMLESS.fullmatch(value) else value
    return "" if value is None else _number(value)


def csv_chunks(rows: Rows, *, bom: bool = True, line_end: str = "\r\n") -> Iterator[bytes]:
    """UTF-8. Without the byte-order mark Excel misreads accents, but some programs take it for text."""
    if bom:
        yield "\ufeff".encode()
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK)):
        text = io.StringIO()
        csv.writer(text, lineterminator=line_end).writerows(map(_csv_cell, row) for row in chunk)
        yield text.getvalue().encode(errors="replace")


class _Pipe(io.RawIOBase):
    """Where zipfile writes; emptied after each chunk. openpyxl would hold the reply until the last row."""

    def __init__(self) -> None:
        self._held = io.BytesIO()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        return self._held.write(data)

    def drain(self) -> bytes:
        held, self._held = self._held, io.BytesIO()
        return held.getvalue()


def _xlsx_cell(value: Cell, style: str = "") -> str:
    if isinstance(value, str) and value:
        if len(value) > XLSX_CELL_CHARACTERS:
            value = value[: XLSX_CELL_CHARACTERS - 1] + "…"
        text = escape(_NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value.replace("\r\n", "\n")))
        return f'<c t="inlineStr"{style}><is><t xml:space="preserve">{text}</t></is></c>'
    number = "" if value is None or isinstance(value, str) else _number(value)
    return f"<c><v>{number}</v></c>" if number else "<c/>"


_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
XLSX_TYPE = f"{_TYPE}.sheet"
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="2"><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def xlsx_chunks(rows: Rows, title: str) -> Iterator[bytes]:
    """The first row is the header. Rows beyond what a sheet can hold carry on in further sheets."""
    remaining = iter(rows)
    header = next(remaining)
    pipe = _Pipe()
    sheets = 0
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        chunk = list(islice(remaining, 1))
        while chunk or not sheets:
            sheets += 1
            room = XLSX_ROWS - 1
            with package.open(f"xl/worksheets/sheet{sheets}.xml", "w") as sheet:
                sheet.write(_sheet_start(header).encode())
                while chunk and room:
                    sheet.write("".join(f"<row>{''.join(map(_xlsx_cell, row))}</row>" for row in chunk).encode())
                    room -= len(chunk)
                    chunk = list(islice(remaining, min(_CHUNK, room) or 1))
                    yield pipe.drain()
                sheet.write(b"</sheetData></worksheet>")
        for name, content in _other_parts(title, sheets).items():
            package.writestr(name, _XML + content)
    yield pipe.drain()


def _sheet_start(header: Sequence[Cell]) -> str:
    headings = "".join(_xlsx_cell(heading, ' s="1"') for heading in header)
    return (
        f'{_XML}<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f'<cols><col min="1" max="{len(header)}" width="22" customWidth="1"/></cols>'
        f"<sheetData><row>{headings}</row>"
    )


def _other_parts(title: str, sheets: int) -> dict[str, str]:
    def relationships(targets: list[tuple[str, str]]) -> str:
        links = "".join(
            f'<Relationship Id="r{n}" Type="{_RELATION}/{kind}" Target="{target}"/>'
            for n, (kind, target) in enumerate(targets, 1)
        )
        return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'

    numbers = range(1, sheets + 1)
    parts = [("worksheet", f"worksheets/sheet{n}.xml") for n in numbers] + [("styles", "styles.xml")]
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, path in [*parts, ("sheet.main", "workbook.xml")]
    )
    tabs = "".join(
        f'<sheet name={quoteattr(title if n == 1 else f"{title} {n}")} sheetId="{n}" r:id="r{n}"/>' for n in numbers
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{types}</Types>',
        "_rels/.rels": relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATION}"><sheets>{tabs}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": relationships(parts),
        "xl/styles.xml": _STYLES,
    }
