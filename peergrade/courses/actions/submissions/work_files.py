"""Checking and storing the files of a piece of work."""

import hashlib
import re
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePath, PureWindowsPath
from typing import Any

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from peergrade.courses.actions.submissions import work_display
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment, SubmissionFile
from peergrade.courses.queries.submissions.anonymity import names_of
from peergrade.courses.uploads import isolated, links, types
from peergrade.courses.uploads.names import Names
from peergrade.courses.uploads.types import MEGABYTE, Unusable

Uploads = Sequence[File[Any]]

# Chinese and Japanese put no spaces between words, so each character counts as one.
_IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(f"[{_IDEOGRAPHS}]|[^\\s{_IDEOGRAPHS}]+")


def count_words(text: str) -> int:
    return sum(any(map(str.isalnum, word)) for word in _WORD.findall(text))


def check_limits(uploads: Uploads, kept: Sequence[SubmissionFile]) -> None:
    """Refuse on names and sizes alone, before any file is opened."""
    replaced = set(map(name_of, uploads))
    kept = [file for file in kept if file.original_name not in replaced]
    if (count := len(uploads) + len(kept)) > types.MOST_FILES:
        raise Refused(f"That makes {count} files; the most is {types.MOST_FILES}. Hand in a zip instead.", "files")
    for upload in uploads:
        name = name_of(upload)
        kind = types.KINDS.get(PurePath(name).suffix.lower())
        if kind is None:
            raise Refused(f"“{name}” is not an accepted type. Use {types.IN_WORDS}; most apps can save a PDF.", "files")
        if not upload.size:
            raise Refused(f"“{name}” is empty.", "files")
        largest = types.LARGEST_TEXT_FILE if kind in types.TEXT_KINDS else types.LARGEST_FILE
        if upload.size > largest:
            raise Refused(f"“{name}” is over the limit of {largest // MEGABYTE} MB for a file of its type.", "files")
    if sum(upload.size for upload in uploads) + sum(file.size for file in kept) > types.LARGEST_TOTAL:
        raise Refused(f"Together the files are over the limit of {types.LARGEST_TOTAL // MEGABYTE} MB.", "files")


def link_files(typed: str) -> list[File[bytes]]:
    """Links, one on each line, as the files that stand for them."""
    files: list[File[bytes]] = []
    for address in dict.fromkeys(filter(None, map(str.strip, typed.splitlines()))):
        try:
            whole = links.checked(address if re.match(r"\w+:", address) else f"https://{address}")
        except Unusable as problem:
            raise Refused(f"“{address[:100]}” {problem}", "links") from problem
        name = re.sub(r"[^\w.]+", "-", whole.partition("//")[2]).strip("-")[:200]
        files.append(ContentFile(links.shortcut(whole), f"{name}.url"))
    return files


@contextmanager
def stored(uploads: Uploads, authors: Iterable[Enrolment] = ()) -> Iterator[list[SubmissionFile]]:
    """Store each upload with its reviewers' copy, and yield unsaved rows. Any failure removes them all again."""
    rows: list[SubmissionFile] = []
    names = names_of(authors)
    try:
        for upload in uploads:
            original = b"".join(upload.chunks())
            row, converted = _read(name_of(upload), original, names)
            rows.append(row)
            row.original = default_storage.save(f"{row.folder}/original", ContentFile(original))
            row.anonymous = default_storage.save(f"{row.folder}/anonymous", ContentFile(converted.copy))
            work_display.store(row, converted.display, converted.assets)
        yield rows
    except BaseException:
        for row in rows:
            row.delete_from_storage()
        raise


def name_of(upload: File[Any]) -> str:
    return "".join(filter(str.isprintable, PureWindowsPath(upload.name or "").name))[-255:]


def _read(name: str, content: bytes, names: Names) -> tuple[SubmissionFile, isolated.Converted]:
    row = SubmissionFile(
        original_name=name,
        original=f"work/{secrets.token_hex(16)}/original",
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
    )
    try:
        converted = isolated.convert(content, row.extension, names)
    except Unusable as problem:
        raise Refused(f"“{name}” {problem}", "files") from problem
    row.kind, row.pages = types.KINDS[row.extension], converted.pages
    if not names.hinted_in(stem := PurePath(name).stem):
        row.shown_stem = stem
    text = converted.words.replace("\0", "").encode(errors="replace").decode().strip("\n")
    row.excerpt, row.is_cut = text[: types.LONGEST_EXCERPT], len(text) > types.LONGEST_EXCERPT
    # A scan or a photograph has words that cannot be counted.
    row.words = count_words(text) or None
    return row, converted
