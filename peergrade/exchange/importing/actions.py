"""Start, confirm and discard an import."""

import secrets
from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.utils import timezone

from mechanisms import jobs
from peergrade.courses.errors import Refused
from peergrade.courses.models import Course, Enrolment
from peergrade.exchange import limits
from peergrade.exchange.importing import job
from peergrade.exchange.importing.undo import undo_import as undo_import
from peergrade.exchange.models import Import
from peergrade.exchange.reviews import Choices
from peergrade.exchange.tables.cells import tidy

MAX_FILES = 200
TOO_LARGE = f"The file is larger than {limits.MAX_BYTES // limits.MB} MB. Split it by assignment."
# Below this, waiting for a worker takes longer than the work. A workbook is about ten times its size.
AT_ONCE_BYTES = 2 * limits.MB
KEPT_UNSAVED = timedelta(days=7)


def start_import(
    course: Course,
    actor: Enrolment | None,
    files: Sequence["File[Any]"],
    *,
    kind: str = Import.Kind.REVIEWS,
    choices: Choices | None = None,
    preview: bool = False,
    pause_if_unsure: bool = False,
) -> Import:
    """A small file is finished on return; a large one goes to a worker. Either way, look at `state`."""
    if kind not in Import.Kind.values:
        raise Refused(f"The kind must be one of {', '.join(Import.Kind.values)}.", "kind")
    if not 0 < len(files) <= (MAX_FILES if kind == Import.Kind.REVIEWS else 1):
        raise Refused("Choose one file. Only Canvas's JSON replies are imported several at a time.", "file")
    if sum(file.size for file in files) > limits.MAX_BYTES:
        raise Refused(TOO_LARGE, "file")
    goal = Import.Goal.PREVIEW if preview else Import.Goal.SAVE_IF_CLEAR if pause_if_unsure else Import.Goal.SAVE
    names = tidy(", ".join(file.name or "file" for file in files)).encode(errors="replace").decode()
    record = Import(course=course, actor=actor, kind=kind, file_name=names[:255], goal=goal)
    record.choices = _stored(choices or Choices())
    try:
        for file in files:
            file.seek(0)
            record.size += file.size * (10 if file.read(2) == b"PK" else 1)
            record.uploads.append(default_storage.save(f"imports/{secrets.token_hex(16)}", file))
        with transaction.atomic():
            record.save()
            _hand_over(record)
    except BaseException:
        job.delete_files(record.uploads)
        raise
    return _finish_if_small(record)


def confirm_import(
    record: Import, actor: Enrolment | None, choices: Choices | None = None, *, preview: bool = False
) -> Import:
    """Read the file again with corrected choices, to save it or only to look."""
    with transaction.atomic():
        record = Import.objects.select_for_update().get(pk=record.pk)
        if not record.is_open:
            raise Refused("This import is not waiting for a decision.")
        record.choices = record.choices if choices is None else _stored(choices)
        record.goal = Import.Goal.PREVIEW if preview else Import.Goal.SAVE
        record.actor, record.error = actor, ""
        record.status, record.attempts, record.not_before = Import.Status.WAITING, 0, timezone.now()
        record.save()
        _hand_over(record)
    return _finish_if_small(record)


@transaction.atomic
def discard_import(record: Import) -> None:
    record = Import.objects.select_for_update().get(pk=record.pk)
    if not record.is_open:
        raise Refused("Only an import that is waiting for a decision can be discarded.")
    record.delete()


def discard_abandoned() -> None:
    """Files hold students' data, so those that nobody went on with are not kept."""
    stale = Import.objects.filter(saved_at=None, finished_at__lt=timezone.now() - KEPT_UNSAVED)
    for record in stale.exclude(status__in=Import.UNFINISHED)[:20]:
        record.delete()


@receiver(post_delete, sender=Import)
def _delete_uploads(instance: Import, **_: object) -> None:
    """Also when the whole course is deleted."""
    transaction.on_commit(lambda: job.delete_files(instance.uploads), robust=True)


def _stored(choices: Choices) -> dict[str, Any]:
    if fault := choices.fault():
        raise Refused(*fault)
    return asdict(choices)


def _hand_over(record: Import) -> None:
    if record.size > AT_ONCE_BYTES:
        jobs.start(record)
    else:
        # Counts as sent, so that the sweep steps in only if this process dies first.
        Import.objects.filter(pk=record.pk).update(sent_at=timezone.now())


def _finish_if_small(record: Import) -> Import:
    if record.size <= AT_ONCE_BYTES:
        jobs.perform(Import, record.pk)
    record.refresh_from_db()
    return record
