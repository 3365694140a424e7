"""Background work that survives killed workers and lost or doubled messages.

A job is a row. Exactly one worker claims it and holds it by a lease, and a sweep sends again whatever is
overdue. Register a function with `@handles(Model)`, create the row, and call `start(row)`.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from typing import Any, TypeVar

from celery import current_app
from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from mechanisms.models.job import Job

logger = logging.getLogger(__name__)

_Job = TypeVar("_Job", bound=Job)
FIRST_BACK_OFF_SECONDS = 5
LONGEST_BACK_OFF_SECONDS = 3600
BROKER_REST_SECONDS = 10
LONGEST_SILENCE = timedelta(minutes=10)
SWEEP_BATCH = 500

handlers: dict[type[Job], Callable[[Any], None]] = {}
sweepers: list[Callable[[], None]] = []
_broker_rests_until = 0.0


class GiveUp(Exception):
    """The job cannot succeed, so it fails at once. The message is shown to staff."""


class TryLater(Exception):
    """The job may succeed later. `seconds` asks for a longer wait than the usual back-off."""

    def __init__(self, message: str, seconds: float = 0) -> None:
        super().__init__(message)
        self.seconds = seconds


class Superseded(Exception):
    """The lease ran out and another worker has the job, or the job was deleted."""


def handles(model: type[_Job]) -> Callable[[Callable[[_Job], None]], Callable[[_Job], None]]:
    def register(handler: Callable[[_Job], None]) -> Callable[[_Job], None]:
        handlers[model] = handler
        return handler

    return register


def sweeps(sweeper: Callable[[], None]) -> Callable[[], None]:
    """Have beat call this every few seconds. It must be cheap, and safe to run twice at once."""
    sweepers.append(sweeper)
    return sweeper


def start(job: Job) -> None:
    """Tell a worker about the job once the transaction commits. Without this, the next sweep does."""
    transaction.on_commit(partial(_send, type(job), job.pk), robust=True)


def due(model: type[_Job]) -> QuerySet[_Job]:
    return model._default_manager.filter(status__in=Job.UNFINISHED, not_before__lte=timezone.now())


def sweep() -> None:
    for sweeper in sweepers:
        try:
            sweeper()
        except Exception:
            logger.exception("Sweep %s failed", sweeper.__name__)
    for model in handlers:
        for pk in due(model).filter(_unheard()).order_by("pk").values_list("pk", flat=True)[:SWEEP_BATCH]:
            if not _is_locked(model, pk):
                _send(model, pk)


def perform(model: type[Job], pk: int) -> None:
    """Do the job if it is due and nobody else has it. Calling this twice is harmless."""
    job = _claim(model, pk)
    if job is None:
        return
    began = time.monotonic()
    try:
        if job.attempts > model.max_attempts:
            raise GiveUp(job.error or "The worker stopped each time it tried. It may be short of memory.")
        with _keeping_lease(job):
            handlers[model](job)
        if job.status == Job.Status.RUNNING:
            _finish(job)
        facts = {
            "job": model._meta.label,
            "id": pk,
            "attempt": job.attempts,
            "seconds": round(time.monotonic() - began, 3),
        }
        logger.info("%s %s is done", model._meta.label, pk, extra={"facts": facts})
    except Superseded:
        logger.info("%s %s was taken over", model._meta.label, pk)
    except Exception as error:
        _record_failure(job, error)


@contextmanager
def finishing(job: Job) -> Iterator[None]:
    """A transaction for the job's results, which commits only if this worker still holds the job."""
    with transaction.atomic():
        _finish(job)
        yield


def _unheard() -> Q:
    """A lost message looks just like one in a long queue, so the wait before sending it again doubles each time."""
    now = timezone.now()
    waited_as_long_again = Q(sent_at__lt=F("not_before") + (now - F("sent_at")))
    overdue = Q(sent_at__lt=now - settings.JOB_LEASE) & waited_as_long_again
    return Q(sent_at=None) | overdue | Q(sent_at__lt=now - LONGEST_SILENCE)


@transaction.atomic
def _is_locked(model: type[Job], pk: int) -> bool:
    """A worker that is storing its results cannot renew its lease. Sweeps that waited for it would fill the pool."""
    return not model._default_manager.filter(pk=pk).select_for_update(skip_locked=True, no_key=True).exists()


def _send(model: type[Job], pk: int) -> None:
    global _broker_rests_until
    if time.monotonic() < _broker_rests_until:
        return
    # Stamped first: a quick worker may clear the stamp to ask for a retry.
    model._default_manager.filter(pk=pk).update(sent_at=timezone.now())
    try:
        current_app.send_task("mechanisms.perform", [model._meta.label, pk], queue=model.queue, retry=False)
    except Exception as error:
        # Leave a dead broker alone for a while, or every request would wait for its timeout.
        _broker_rests_until = time.monotonic() + BROKER_REST_SECONDS
        model._default_manager.filter(pk=pk).update(sent_at=None)
        logger.warning("The broker is not answering (%s). The sweep will send the job later.", error)


def _claim(model: type[Job], pk: int) -> Job | None:
    with transaction.atomic():
        lease_end = timezone.now() + settings.JOB_LEASE
        row = due(model).filter(pk=pk)
        won = row.update(status=Job.Status.RUNNING, attempts=F("attempts") + 1, not_before=lease_end)
        return model._default_manager.get(pk=pk) if won else None


def _held(job: Job) -> QuerySet[Job]:
    return type(job)._default_manager.filter(pk=job.pk, status=Job.Status.RUNNING, attempts=job.attempts)


def _finish(job: Job) -> None:
    job.status, job.finished_at, job.error = Job.Status.DONE, timezone.now(), ""
    if not _held(job).update(status=job.status, finished_at=job.finished_at, error=""):
        raise Superseded


def _record_failure(job: Job, error: Exception) -> None:
    expected = isinstance(error, GiveUp | TryLater)
    logger.warning("%s %s failed: %s", job._meta.label, job.pk, error, exc_info=not expected)
    if isinstance(error, DatabaseError | InterfaceError) and not connection.in_atomic_block:
        connection.close()
    message = str(error) if expected else f"{type(error).__name__}: {error}"
    if isinstance(error, GiveUp) or job.attempts >= job.max_attempts:
        _held(job).update(status=Job.Status.FAILED, error=message, finished_at=timezone.now())
        return
    asked = error.seconds if isinstance(error, TryLater) else 0
    wait = min(max(FIRST_BACK_OFF_SECONDS * 2 ** (job.attempts - 1), asked), LONGEST_BACK_OFF_SECONDS)
    retry_at = timezone.now() + timedelta(seconds=wait)
    _held(job).update(status=Job.Status.WAITING, error=message, not_before=retry_at, sent_at=None)


@contextmanager
def _keeping_lease(job: Job) -> Iterator[None]:
    stop = threading.Event()

    def renew() -> None:
        while not stop.wait(settings.JOB_LEASE.total_seconds() / 3):
            try:
                _held(job).update(not_before=timezone.now() + settings.JOB_LEASE)
            except (DatabaseError, InterfaceError):
                logger.warning("Could not renew the lease of %s %s", job._meta.label, job.pk)
            finally:
                connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
