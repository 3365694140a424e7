"""Loaded into real workers, to hold one at the worst moment: its rows are written, and not yet committed."""

import os
import signal
import time
from pathlib import Path

from django.conf import settings
from django.dispatch import receiver

from benchmarks.stack import wait_for
from mechanisms.models import Payment
from mechanisms.runs import run_scored
from peergrade.courses.models import MarkRow
from peergrade.courses.signals import scoring_finished


class Gate:
    """Files in the data folder, which the test and the workers share. `step` is "payments" or "marks"."""

    def __init__(self, step, assignment):
        name = Path(settings.DATA_DIR) / f"{step}-{assignment.pk}"
        self.shut, self.held, self.fatal = (name.with_suffix(suffix) for suffix in (".shut", ".held", ".fatal"))

    def __enter__(self):
        self.shut.touch()
        return self

    def __exit__(self, *_):
        for file in (self.shut, self.held, self.fatal):
            file.unlink(missing_ok=True)

    def wait_for_worker(self):
        """The id of the process that is held."""
        pid, rows = map(int, wait_for(lambda: self.held.exists() and self.held.read_text(), "a worker").split())
        assert rows > 0, "the worker had written nothing yet"
        return pid

    def pass_through(self, rows):
        """Only the first worker to arrive is held."""
        if self.fatal.exists():
            os.kill(os.getpid(), signal.SIGKILL)
        try:
            self.shut.rename(self.held)
        except FileNotFoundError:
            return
        self.held.write_text(f"{os.getpid()} {rows.count()}")
        while self.held.exists():
            time.sleep(0.05)


def connect():
    @receiver(run_scored, weak=False)
    def payments_written(run, **_):
        Gate("payments", run.scoring.assignment).pass_through(Payment.objects.filter(run=run))

    @receiver(scoring_finished, weak=False)
    def marks_written(scoring, **_):
        Gate("marks", scoring.assignment).pass_through(MarkRow.objects.filter(sheet__scoring=scoring))


if os.getenv("PEERGRADE_TEST_GATES"):
    connect()
