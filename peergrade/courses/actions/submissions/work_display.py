"""How each file is shown. It is stored beside the file, and made on first use where it is not there yet."""

import json
import re
import secrets
from collections.abc import Mapping
from dataclasses import asdict
from html import escape
from pathlib import Path

from django.core.files.storage import default_storage
from django.db.models.fields.files import FieldFile

from peergrade.courses.markup.markdown import to_html
from peergrade.courses.models import Submission, SubmissionFile
from peergrade.courses.queries.submissions.anonymity import names_of
from peergrade.courses.uploads import isolated
from peergrade.courses.uploads.display import Display, Document, Part
from peergrade.courses.uploads.text import printable
from peergrade.courses.uploads.types import MOST_PAGES, Unusable

TEXT_ALONE = "Only its text can be shown here. The download has the rest."


def store(file: SubmissionFile, display: Display, assets: Mapping[str, bytes]) -> None:
    for name, content in assets.items():
        _write(f"{file.folder}/picture-{name}", content)
    # Last, as finding it means that the rest is there.
    _write(_display_name(file), json.dumps(asdict(display)).encode())


def display_of(file: SubmissionFile) -> Display:
    try:
        with default_storage.open(_display_name(file)) as stored:
            return Display.from_json(json.load(stored))
    except FileNotFoundError:
        return _convert_again(file)


def typed_part(work: Submission) -> Part:
    if work.is_markdown:
        return Part("text", "prose", "Typed text", to_html(printable(work.text)))
    return Part("text", "plain", "Typed text", escape(printable(work.text), quote=False))


def parts_of(work: Submission) -> dict[str, Part]:
    """All that a comment can be tied to, by the `data-part` of its element, in the order of the page."""
    parts = [typed_part(work)] if work.text else []
    for number, file in enumerate(work.files.all(), 1):
        for document in display_of(file).placed(file.key, file.name_for_reviewers(number)):
            parts += [one for part in document.parts for one in (part, *part.pictures)]
    return {part.key: part for part in parts}


def reviewers_copy(file: SubmissionFile) -> FieldFile:
    if not default_storage.exists(_display_name(file)):
        _convert_again(file)
    copy: FieldFile = file.anonymous
    return copy


def picture(file: SubmissionFile, asset: str, page: str, *, large: bool = False) -> str:
    """The stored name of a picture in the file, or of one page of it or of a PDF inside it. Raises Unusable."""
    if not re.fullmatch(r"(\d+\.pdf)?" if page else r"\d+\.(png|jpe?g|webp|gif|svg)", asset):
        raise Unusable("has no such picture.")
    source = f"{file.folder}/picture-{asset}" if asset else file.anonymous.name or ""
    if not page:
        return source
    if page not in map(str, range(1, (MOST_PAGES if asset else file.pages) + 1)):
        raise Unusable("has no such page.")
    name = f"{file.folder}/page-{page}{f'-of-{asset}' * bool(asset)}{'-large' * large}.jpg"
    if not default_storage.exists(name):
        with default_storage.open(source) as pdf:
            _write(name, isolated.page_picture(pdf.read(), int(page), large=large))
    return name


def _display_name(file: SubmissionFile) -> str:
    return f"{file.folder}/display.json"


def _write(name: str, content: bytes) -> None:
    """Whole or not at all, as two readers may ask for the same thing at once."""
    path = Path(default_storage.path(name))
    draft = path.with_name(f"draft-{secrets.token_hex(8)}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _convert_again(file: SubmissionFile) -> Display:
    """Release 0.1.0 stored no display, and a reviewers' copy that was cleaned less well."""
    text = Part("", "plain", "", escape(printable(file.excerpt), quote=False))
    display = Display([Document(parts=[text] * bool(file.excerpt))], [TEXT_ALONE])
    if not file.folder.startswith("work/") or not file.anonymous.name:
        return display
    # It showed Markdown as it was typed.
    extension = ".txt" if file.extension == ".md" else file.extension
    for source in (file.original.name or "", file.anonymous.name):
        try:
            with default_storage.open(source) as content:
                converted = isolated.convert(content.read(), extension, names_of(file.submission.authors.all()))
            _write(file.anonymous.name, converted.copy)
            store(file, converted.display, converted.assets)
            return converted.display
        except (isolated.Busy, OSError):
            return display
        except Unusable:
            continue
    store(file, display, {})
    return display
