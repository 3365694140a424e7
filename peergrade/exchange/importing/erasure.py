"""What erasing a student does to a course's imports."""

import zipfile
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from typing import IO, Any

from django.core.files.storage import default_storage

from peergrade.courses.models import Enrolment
from peergrade.courses.queries.people.mentions import Details
from peergrade.exchange import limits
from peergrade.exchange.headings import Role
from peergrade.exchange.models import Import
from peergrade.exchange.problems import FileError
from peergrade.exchange.tables import read_table

NAMING_ROLES = (Role.REVIEWER, Role.AUTHOR)
MAY_NAME = ("notes", "problems", "choices", "file_name")


def erase_from_imports(student: Enrolment, details: Details, **_: Any) -> None:
    """A file that is still waiting and names them is discarded. Other imports lose only the lines that do."""
    for record in student.course.imports.all():
        if record.uploads and _names_them(record, details):
            record.delete()
            continue
        before = {name: deepcopy(getattr(record, name)) for name in MAY_NAME}
        record.notes = [note for note in record.notes if not details.are_in(note)]
        record.problems = [problem for problem in record.problems if not details.are_in(problem["message"])]
        names = record.choices.get("names", {})
        for typed in [typed for typed, meant in names.items() if details.are(typed) or details.are(meant)]:
            del names[typed]
        if details.are_in(record.file_name.replace(".", " ")) or details.are_in(record.file_name):
            record.file_name = "A file named after an erased student"
        if changed := [name for name in MAY_NAME if getattr(record, name) != before[name]]:
            record.save(update_fields=changed)


def _names_them(record: Import, details: Details) -> bool:
    for name in filter(default_storage.exists, record.uploads):
        with default_storage.open(name) as file:
            if any(map(details.are_in, _texts_of(file))) or _has_cell_naming_them(record, file, details):
                return True
    return False


def _texts_of(file: IO[bytes]) -> Iterator[str]:
    """All of it, in case it is no table, or has more sheets than the one that was read."""
    with suppress(zipfile.BadZipFile, NotImplementedError, RuntimeError), zipfile.ZipFile(file) as workbook:
        room = limits.MAX_BYTES
        for part in workbook.infolist():
            content = workbook.open(part).read(room)
            room -= len(content)
            yield content.decode(errors="replace")
        return
    file.seek(0)
    yield file.read().replace(b"\0", b"").decode(errors="replace")


def _has_cell_naming_them(record: Import, file: IO[bytes], details: Details) -> bool:
    """A short id counts only in a column of people: elsewhere it could be a score, or some work's number."""
    try:
        table = read_table(
            file,
            sheet=record.choices.get("sheet", ""),
            encoding=record.choices.get("encoding", ""),
            header_optional=True,
        )
    except FileError:
        return False
    roles = {column["heading"]: column["role"] for column in record.preview.get("columns", [])}
    naming = {*NAMING_ROLES, *([] if Role.AUTHOR in roles.values() else _if_authors(record))}
    for heading, column in table.columns.items():
        holds_people = record.kind == Import.Kind.ROSTER or roles.get(heading) in naming
        if any(details.are_in(cell) or (holds_people and details.are(cell)) for cell in column.values):
            return True
    return False


def _if_authors(record: Import) -> list[Role]:
    """With no column of authors, the submissions may go by their authors' ids."""
    return [] if record.choices.get("submissions") == "separate" else [Role.SUBMISSION]
