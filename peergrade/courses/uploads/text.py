"""Text and code. Reviewers download the bytes untouched, so a wrong guess at their encoding harms only the page."""

import base64
import codecs
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from html import escape

from pygments.lexer import Lexer

from peergrade.courses import code_pages
from peergrade.courses.markup import highlighting
from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.picture_bytes import words_among
from peergrade.courses.uploads.types import LONGEST_EXCERPT, Unusable

MOST_LINES = 5_000
# Across all the files of a zip or the cells of a notebook.
MOST_LINES_IN_ALL = 30_000
COLOURING_SECONDS = 3
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_DECLARED = re.compile(rb"(?:coding[:=]|charset=)\s*[\"']?([\w-]+)")
# With the codes that colour a terminal's output.
_CONTROLS = re.compile("\x1b\\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b\x0e-\x1f\ud800-\udfff]")
NOT_TEXT = "is not plain text, though its name says so."


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    text, reading.document.guessed_encoding = decode(content)
    text = printable(text).rstrip("\n")
    reading.words.append(text)
    reading.unseen += embedded_words(text)
    shown = within_limits(text, reading)
    if extension == ".md":
        # Imported when needed, as each process reads one file.
        from peergrade.courses.markup import markdown

        reading.show("prose", markdown.document_to_html(shown, _picture_elsewhere))
    elif extension == ".txt":
        reading.show("plain", escape(shown, quote=False))
    else:
        name = reading.document.path.rpartition("/")[2] or f"file{extension}"
        reading.show("code", code_html(shown, highlighting.lexer_for_file(name)))
    return content


def decode(content: bytes) -> tuple[str, str]:
    """The text, and its encoding where that had to be guessed."""
    text, guess = _decode(content)
    # These two pass for text, but carry an author's name in their markup.
    if "\0" in text or text.startswith(("%PDF-", "{\\rtf")):
        raise Unusable(NOT_TEXT)
    return text, guess


def _decode(content: bytes) -> tuple[str, str]:
    encodings = [*(name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8-sig"]
    # UTF-16 with no mark: every other byte of its ASCII is zero.
    for encoding, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if content[zeros:400:2].count(0) > len(content[:400]) / 4 and 0 not in content[others:400:2]:
            encodings.insert(0, encoding)
    if declared := _DECLARED.search(content[:300]):
        encodings.append(declared[1].decode())
    for encoding in encodings:
        with suppress(UnicodeError, LookupError):
            return content.decode(encoding).removeprefix("\ufeff"), ""
    if b"\0" in content:
        raise Unusable(NOT_TEXT)
    # UTF-8 with a stray byte or two, as when a line was pasted in from an older file.
    text = content.decode("utf-8-sig", "replace")
    if len(re.findall("[^\x00-\x7f]", text)) > 3 * text.count("\ufffd"):
        return text, ""
    guess = code_pages.likeliest(b"\n".join(line for line in content.splitlines() if not line.isascii())[:4_000])
    return content.decode(guess, "replace"), guess


def embedded_words(text: str) -> list[str]:
    """A picture written into a text cannot be cleaned without changing the text, but its metadata can be searched."""
    starts = (base64.b64decode(start) for start in re.findall(r";base64,((?:[A-Za-z0-9+/]{4}){1,20000})", text))
    return [words for start in starts for words in words_among(start)]


def printable(text: str) -> str:
    """With the line breaks and characters that a browser keeps as they are."""
    return _CONTROLS.sub("", re.sub(r"\r\n?", "\n", text))


def within_limits(text: str, reading: Reading) -> str:
    room = max(min(MOST_LINES, MOST_LINES_IN_ALL - reading.lines_shown), 0)
    shown = "\n".join(text[: min(LONGEST_EXCERPT, room * 200)].split("\n")[:room])
    # A long line takes as much of the page as several short ones.
    reading.lines_shown += max(shown.count("\n") + 1, len(shown) // 80)
    if shown != text:
        reading.note("It is too long to show in full. The download has the rest.")
    return shown


def code_html(code: str, lexer: Lexer | None) -> str:
    try:
        with _at_most(COLOURING_SECONDS):
            lines = highlighting.coloured_lines(code, lexer)
    except TimeoutError:
        lines = highlighting.coloured_lines(code, None)
    return "".join(f'<span data-line="{number}">{line}\n</span>' for number, line in enumerate(lines, 1))


@contextmanager
def _at_most(seconds: float) -> Iterator[None]:
    """Of processor time. Some lexers take for ever on odd input, which is no reason to refuse the file."""

    def stop(*_: object) -> None:
        raise TimeoutError

    if not hasattr(signal, "setitimer"):
        yield
        return
    signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def _picture_elsewhere(address: str, description: str) -> str:
    name = description or ("" if address.startswith("data:") else address.rpartition("/")[2])
    return f'<span class="missing">Picture, not shown here: {escape(name)}</span>'
