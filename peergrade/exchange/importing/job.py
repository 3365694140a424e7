"""The work of an import: read outside any transaction, then write in one. A preview writes and rolls back."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import IO

from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from mechanisms import jobs
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.errors import Refused
from peergrade.exchange.importing import lists, reviews, staff_grades
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Import
from peergrade.exchange.problems import FileError

# Reads and checks the files, and gives back the function that writes them.
Reader = Callable[[Import, Sequence[IO[bytes]], Report], Callable[[], None]]
_READERS: dict[str, Reader] = {
    Import.Kind.REVIEWS: reviews.prepare,
    Import.Kind.STAFF_GRADES: staff_grades.prepare,
    Import.Kind.ROSTER: lists.prepare_roster,
    Import.Kind.RUBRICS: lists.prepare_rubrics,
}


class _OnlyLooking(Exception):
    """Rolls the transaction back."""


def work_on(record: Import) -> None:
    report = Report()
    try:
        with ExitStack() as stack:
            record.advance(10)
            files = [stack.enter_context(open(default_storage.path(name), "rb")) for name in record.uploads]
            write = _READERS[record.kind](record, files, report)
        record.advance(50)
        with transaction.atomic():
            lock_course(record.course)
            record.saved_at = timezone.now()
            write()
            if not record.will_save(report.unsure):
                raise _OnlyLooking
            uploads, record.uploads, report.preview = record.uploads, [], {}
            _conclude(record, report, Import.Outcome.IMPORTED)
            transaction.on_commit(lambda: delete_files(uploads), robust=True)
    except _OnlyLooking:
        _conclude(record, report, Import.Outcome.PREVIEW)
    except FileError as error:
        report.preview = error.options | report.preview
        _conclude(record, report, Import.Outcome.REFUSED, error)
    except Refused as refusal:
        _conclude(record, report, Import.Outcome.REFUSED, FileError(refusal.message))
    except FileNotFoundError:
        raise jobs.GiveUp("The uploaded file is no longer there. Upload it again.") from None
    finally:
        record.forget_progress()


def delete_files(names: Sequence[str]) -> None:
    for name in names:
        default_storage.delete(name)


def _conclude(record: Import, report: Report, outcome: str, error: FileError | None = None) -> None:
    record.outcome, record.format = outcome, report.format
    record.counts = {} if error else dict(report.counts)
    record.notes, record.preview = list(dict.fromkeys(report.notes))[:100], report.preview
    record.problems = [asdict(problem) for problem in error.problems] if error else []
    record.problem_count = error.total if error else 0
    if outcome != Import.Outcome.IMPORTED:
        record.saved_at = None
    with jobs.finishing(record):
        record.save()
