"""Work out how a text file's bytes stand for letters."""

import codecs
import re
from typing import IO

from peergrade.courses.code_pages import CODE_PAGES, likeliest
from peergrade.exchange.limits import MB
from peergrade.exchange.problems import FileError, Problem, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
ENCODINGS = {"utf-8": "Unicode (UTF-8)"} | {name: page.title for name, page in CODE_PAGES.items()}


def find_encoding(file: IO[bytes], chosen: str = "") -> tuple[str, list[str]]:
    """The encoding, and a note if it is a guess. A byte-order mark outranks the one `chosen`."""
    file.seek(0)
    start = file.read(4096)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding, []
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le"), []
    if b"\0" in start:
        raise FileError("This is not a text file or an Excel workbook. Save the table as CSV or xlsx.")
    if chosen:
        if chosen not in ENCODINGS:
            raise FileError(f"The encoding {quoted(chosen)} is not one of {', '.join(ENCODINGS)}.")
        return chosen, []
    words = _words_outside_utf8(file)
    if not words:
        return "utf-8", []
    encoding = likeliest(b" ".join(words)[:10_000])
    return encoding, [
        f"The file is not in Unicode, so it was read as {ENCODINGS[encoding]}, which gives "
        f"{quoted(words[0].decode(encoding, 'replace'))}. If that looks wrong, choose the encoding "
        "or save the file as “CSV UTF-8”."
    ]


def _words_outside_utf8(file: IO[bytes]) -> list[bytes]:
    """Words with non-ASCII bytes from where the file stops being UTF-8; none if it never does."""
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    accented = 0
    while True:
        block = file.read(MB)
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            sample, place = error.object, error.start
            break
        if not block:
            return []
        accented += len(block) - len(text)
    words = [word for word in re.split(rb'[\x00-\x20,;"]+', sample) if not word.isascii()]
    invalid = [word for word in words if "\ufffd" in word.decode("utf-8", "replace")]
    if accented > 3 or len(invalid) * 2 <= len(words):
        word = sample[max(0, place - 20) : place + 20].decode("utf-8", "replace")
        raise FileError(
            Problem(
                f"The file mixes UTF-8 with another encoding, near {quoted(word)}. "
                "Retype that text and save the file as “CSV UTF-8”.",
                choice="encoding",
            )
        )
    return [word[:200] for word in dict.fromkeys(words)][:2000]
