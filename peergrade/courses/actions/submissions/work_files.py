"""Checking and storing the files of a piece of work."""

import hashlib
import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePath, PureWindowsPath
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from peergrade.courses.errors import Refused
from peergrade.courses.models import SubmissionFile
from peergrade.courses.uploads import isolated, types
from peergrade.courses.uploads.types import MEGABYTE, Unusable

Uploads = Sequence[File[Any]]

# Chinese and Japanese put no spaces between words, so each character counts as one.
_IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(f"[{_IDEOGRAPHS}]|[^\\s{_IDEOGRAPHS}]+")


def count_words(text: str) -> int:
    return sum(any(map(str.isalnum, word)) for word in _WORD.findall(text))


def check_limits(uploads: Uploads, kept: Sequence[SubmissionFile]) -> None:
    """Refuse on names and sizes alone, before any file is opened."""
    replaced = set(map(_name_of, uploads))
    kept = [file for file in kept if file.original_name not in replaced]
    if (count := len(uploads) + len(kept)) > types.MOST_FILES:
        raise Refused(f"That makes {count} files; the most is {types.MOST_FILES}.", "files")
    for upload in uploads:
        name = _name_of(upload)
        kind = types.KINDS.get(PurePath(name).suffix.lower())
        if kind is None:
            raise Refused(f"“{name}” is not an accepted type. Use {types.IN_WORDS}; most apps can save a PDF.", "files")
        if not upload.size:
            raise Refused(f"“{name}” is empty.", "files")
        largest = types.LARGEST_FILE if kind in isolated.CLEANERS else types.LARGEST_TEXT_FILE
        if upload.size > largest:
            raise Refused(f"“{name}” is over the limit of {largest // MEGABYTE} MB for a file of its type.", "files")
    if sum(upload.size for upload in uploads) + sum(file.size for file in kept) > types.LARGEST_TOTAL:
        raise Refused(f"Together the files are over the limit of {types.LARGEST_TOTAL // MEGABYTE} MB.", "files")


@contextmanager
def stored(uploads: Uploads) -> Iterator[list[SubmissionFile]]:
    """Store each upload with its reviewers' copy, and yield unsaved rows. Any failure removes them all again."""
    rows: list[SubmissionFile] = []
    try:
        for upload in uploads:
            row, original, anonymous = _read(upload)
            rows.append(row)
            row.original = default_storage.save(f"{row.folder}/original", ContentFile(original))
            row.anonymous = default_storage.save(f"{row.folder}/anonymous", ContentFile(anonymous))
        yield rows
    except BaseException:
        for row in rows:
            row.delete_from_storage()
        raise


def page_picture(file: SubmissionFile, number: int) -> str:
    """The stored name of a picture of one page of the reviewers' copy, drawn on first use. Raises Unusable."""
    name = f"{file.folder}/page-{number}.jpg"
    if default_storage.exists(name):
        return name
    with file.anonymous.open("rb") as pdf:
        return default_storage.save(name, ContentFile(isolated.page_picture(pdf.read(), number)))


def _name_of(upload: File[Any]) -> str:
    return "".join(filter(str.isprintable, PureWindowsPath(upload.name or "").name))[-255:]


def _read(upload: File[Any]) -> tuple[SubmissionFile, bytes, bytes]:
    content = b"".join(upload.chunks())
    row = SubmissionFile(
        original_name=_name_of(upload),
        original=f"work/{secrets.token_hex(16)}/original",
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
    )
    try:
        cleaned = isolated.clean(content, row.extension)
    except Unusable as problem:
        raise Refused(f"“{row.original_name}” {problem}", "files") from problem
    text = cleaned.text.replace("\0", "").replace("\r\n", "\n").encode(errors="replace").decode().strip("\n")
    row.kind, row.pages = types.KINDS[row.extension], cleaned.pages
    row.excerpt, row.is_cut = text[: types.LONGEST_EXCERPT], len(text) > types.LONGEST_EXCERPT
    # A scan or a photograph has words that cannot be counted.
    row.words = count_words(text) or None
    return row, content, cleaned.content
