"""Files that go with an assignment's instructions. They are only ever downloaded, so any type will do."""

import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_assignment
from peergrade.courses.actions.submissions.work_files import Uploads, name_of
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Attachment, Enrolment
from peergrade.courses.uploads.types import LARGEST_TOTAL, MEGABYTE

MOST_ATTACHMENTS = 20
LIMITS = f"Up to {MOST_ATTACHMENTS} files of any type, and {LARGEST_TOTAL // MEGABYTE} MB in all."
_stored: ContextVar[list[str]] = ContextVar("stored_attachments")


@contextmanager
def no_files_left_on_failure() -> Iterator[None]:
    """Goes round any transaction that attaches files, as rolling it back removes only their rows."""
    stored: list[str] = []
    token = _stored.set(stored)
    try:
        yield
    except BaseException:
        for name in stored:
            default_storage.delete(name)
        raise
    finally:
        _stored.reset(token)
    # A transaction further out may yet fail.
    _stored.get([]).extend(stored)


def change_attachments(
    assignment: Assignment, actor: Enrolment | None, add: Uploads = (), remove: Collection[int] = ()
) -> None:
    """All or none. A new file replaces one of the same name."""
    if not (add or remove):
        return
    new = {name_of(upload) or "file": upload for upload in add}
    with no_files_left_on_failure(), transaction.atomic():
        lock_assignment(assignment)
        held = list(assignment.attachments.all())
        gone = [one for one in held if one.pk in remove or one.name in new]
        _check(new, [one for one in held if one not in gone])
        for one in gone:
            transaction.on_commit(partial(default_storage.delete, one.file.name or ""), robust=True)
            one.delete()
        for name, upload in new.items():
            _store(assignment, name, upload)
        changes = [
            *(f"Removed “{one.name}”." for one in gone if one.name not in new),
            *(f"Attached “{n}”." for n in new),
        ]
        if changes:
            assignment.save(update_fields=["updated_at"])
            audit.record(assignment, actor, "assignment-edited", " ".join(changes))


def copy_attachments(old: Assignment, new: Assignment) -> None:
    """Each gets files of its own, so that deleting one leaves the other whole."""
    with no_files_left_on_failure():
        for one in old.attachments.all():
            if default_storage.exists(one.file.name or ""):
                with one.file.open("rb") as content:
                    _store(new, one.name, content)


def _check(new: dict[str, File[Any]], kept: list[Attachment]) -> None:
    for name, upload in new.items():
        if not upload.size:
            raise Refused(f"“{name}” is empty.", "files")
    sizes = [*(upload.size for upload in new.values()), *(one.size for one in kept)]
    if len(sizes) > MOST_ATTACHMENTS:
        raise Refused(f"That makes {len(sizes)} files; the most is {MOST_ATTACHMENTS}. Attach a zip instead.", "files")
    if sum(sizes) > LARGEST_TOTAL:
        raise Refused(f"Together the files are over the limit of {LARGEST_TOTAL // MEGABYTE} MB.", "files")


def _store(assignment: Assignment, name: str, content: File[Any]) -> None:
    size = content.size
    stored = default_storage.save(f"attachments/{secrets.token_hex(16)}", content)
    _stored.get().append(stored)
    assignment.attachments.create(name=name, file=stored, size=size)
