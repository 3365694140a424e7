"""A PDF's page is shown as a picture, under invisible text that can be selected, searched and read aloud."""

import ctypes
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from io import BytesIO

import pypdfium2
import pypdfium2.raw as pdfium

from peergrade.courses.uploads.display import Reading

WIDTH = 1400
_NOT_WRITTEN = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass
class _Run:
    """Letters that follow each other on a line. Measures are in points, along and across the way that it runs."""

    text: str
    turn: int
    start: float
    end: float
    top: float
    bottom: float

    def svg(self) -> str:
        height = self.bottom - self.top
        turned = f' transform="rotate({self.turn})"' if self.turn else ""
        return (
            f'<text x="{self.start:.1f}" y="{self.bottom - height * 0.2:.1f}" font-size="{height * 0.87:.1f}" '
            f'textLength="{self.end - self.start:.1f}" lengthAdjust="spacingAndGlyphs"{turned}>'
            f"{escape(self.text, quote=False)}</text>"
        )


def show(content: bytes, reading: Reading) -> None:
    # A PDF inside a zip is stored by itself too, for its pages to be drawn from.
    source = f"picture={reading.keep(content, '.pdf')}&amp;" if reading.document.path else ""
    with pypdfium2.PdfDocument(content) as document:
        for number, page in enumerate(document, 1):
            width, height = (max(side, 1) for side in page.get_size())
            runs = "".join(run.svg() for run in _runs(page))
            page.close()
            description = f"Page {number}" if runs else f"Page {number}, a picture with no text that can be read aloud"
            picture = (
                f'<img src="?{source}page={number}" alt="{description}" width="{width:.0f}" height="{height:.0f}">'
            )
            text = f'<svg viewBox="0 0 {width:.1f} {height:.1f}" preserveAspectRatio="none" role="none">{runs}</svg>'
            reading.words.append(reading.show("page", picture + text, f"p{number}", f"page {number}").text)
        if not any(words.strip() for words in reading.words[-len(document) :]):
            reading.note("Its pages are pictures with no text, so they cannot be searched or read aloud.")


def _runs(page: pypdfium2.PdfPage) -> list[_Run]:
    runs: list[_Run] = []
    for letter in _letters(page):
        last = runs[-1] if runs else None
        if isinstance(letter, str):
            if last and not last.text.endswith(("\n", letter)):
                last.text += letter
        elif last and _continues(last, letter):
            last.text += letter.text
            last.start, last.end = min(last.start, letter.start), max(last.end, letter.end)
        else:
            runs.append(letter)
    return runs


def _continues(run: _Run, letter: _Run) -> bool:
    height = run.bottom - run.top
    on_its_line = run.turn == letter.turn and abs(run.bottom - letter.bottom) < height * 0.3
    # Either end, as some scripts run from right to left.
    gap = max(letter.start - run.end, run.start - letter.end)
    return on_its_line and gap < height * 0.6 and not run.text.endswith("\n")


def _letters(page: pypdfium2.PdfPage) -> Iterator[_Run | str]:
    """Each letter in its place, or the space or line break between two."""
    text, box = page.get_textpage(), pdfium.FS_RECTF()
    left, bottom, right, top = page.get_bbox()
    rotation = page.get_rotation()
    # The corner that is at the top left once the page has been turned.
    x0, y0 = {0: (left, top), 90: (left, bottom), 180: (right, bottom), 270: (right, top)}[rotation]
    for index in range(text.count_chars()):
        code = pdfium.FPDFText_GetUnicode(text.raw, index)
        # PDFium marks a hyphen at the end of a line with 2.
        letter = "-" if code == 2 else chr(min(code, 0x10FFFF))
        if 0xD800 <= code < 0xDC00 and 0xDC00 <= (low := pdfium.FPDFText_GetUnicode(text.raw, index + 1)) < 0xE000:
            letter = chr(0x10000 + (code - 0xD800) * 0x400 + low - 0xDC00)
        if letter.isspace():
            yield "\n" if letter in "\r\n" else " "
        elif not _NOT_WRITTEN.match(letter) and pdfium.FPDFText_GetLooseCharBox(text.raw, index, ctypes.byref(box)):
            own = round(max(pdfium.FPDFText_GetCharAngle(text.raw, index), 0) / (math.pi / 2)) * 90 % 360
            xs, ys = (box.left - x0, box.right - x0), (y0 - box.top, y0 - box.bottom)
            for _ in range(own // 90):
                xs, ys = ys, (-xs[1], -xs[0])
            yield _Run(letter, (own + rotation) % 360, *xs, *ys)


def repaired(content: bytes) -> bytes:
    """The same pages in a new file."""
    with pypdfium2.PdfDocument(content) as source, pypdfium2.PdfDocument.new() as document:
        document.import_pages(source)
        document.save(result := BytesIO())
        return result.getvalue()


def picture_of(content: bytes, number: int, *, large: bool) -> bytes:
    """A JPEG of one page, counting from 1."""
    pixels = WIDTH * (2 if large else 1)
    with pypdfium2.PdfDocument(content) as document:
        document.init_forms()
        page = document[number - 1]
        width, height = page.get_size()
        picture = page.render(scale=min(pixels / width, 4 * pixels / height)).to_pil()
        result = BytesIO()
        picture.convert("RGB").save(result, "JPEG", quality=85)
        return result.getvalue()
