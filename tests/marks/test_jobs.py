"""The job machinery, tried on emails because they are the simplest job."""

import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from mechanisms import jobs
from peergrade.accounts.models import OutgoingEmail


@pytest.fixture
def job(db):
    return OutgoingEmail.objects.create(to="student01@example.edu", subject="Hello", body="Text")


def handle_with(monkeypatch, handler):
    monkeypatch.setitem(jobs.handlers, OutgoingEmail, handler)


def make_due(job):
    OutgoingEmail.objects.filter(pk=job.pk).update(not_before=timezone.now() - timedelta(seconds=1))


def perform(job):
    jobs.perform(OutgoingEmail, job.pk)
    job.refresh_from_db()


def failing(error):
    def handler(job):
        raise error

    return handler


def test_a_message_delivered_twice_is_done_once(job, mailoutbox):
    perform(job)
    perform(job)
    assert len(mailoutbox) == 1
    assert (job.status, job.body) == ("done", "")


@pytest.mark.django_db(transaction=True)
def test_only_one_of_several_workers_gets_the_job(job, monkeypatch):
    done, line = [], threading.Barrier(6)
    handle_with(monkeypatch, done.append)

    def worker():
        line.wait()
        jobs.perform(OutgoingEmail, job.pk)
        connection.close()

    threads = [threading.Thread(target=worker) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(done) == 1


def test_a_failure_backs_off_and_in_the_end_stops(job, monkeypatch):
    handle_with(monkeypatch, failing(OSError("no route")))
    perform(job)
    perform(job)
    assert (job.status, job.attempts) == ("waiting", 1)
    for _ in range(20):
        make_due(job)
        perform(job)
    assert (job.status, job.attempts, job.error) == ("failed", job.max_attempts, "OSError: no route")


def test_a_handler_can_give_up_or_ask_for_time(job, monkeypatch):
    handle_with(monkeypatch, failing(jobs.TryLater("Busy", seconds=600)))
    perform(job)
    assert job.not_before > timezone.now() + timedelta(seconds=590)
    handle_with(monkeypatch, failing(jobs.GiveUp("No such address")))
    make_due(job)
    perform(job)
    assert (job.status, job.error) == ("failed", "No such address")


def test_a_worker_that_lost_its_lease_stores_nothing(job, monkeypatch):
    def overtaken(mine):
        if mine.attempts == 1:
            make_due(job)
            jobs.perform(OutgoingEmail, job.pk)
        with jobs.finishing(mine):
            OutgoingEmail.objects.filter(pk=job.pk).update(body=f"attempt {mine.attempts}")

    handle_with(monkeypatch, overtaken)
    perform(job)
    assert (job.status, job.body) == ("done", "attempt 2")


def test_results_that_fail_to_store_leave_the_job_unfinished(job, monkeypatch):
    def half_done(mine):
        with jobs.finishing(mine):
            OutgoingEmail.objects.filter(pk=job.pk).update(body="half")
            raise OSError("disk full")

    handle_with(monkeypatch, half_done)
    perform(job)
    assert (job.status, job.body) == ("waiting", "Text")


def test_a_job_that_keeps_killing_its_worker_is_given_up(job, mailoutbox):
    OutgoingEmail.objects.filter(pk=job.pk).update(status="running", attempts=job.max_attempts)
    perform(job)
    assert job.status == "failed"
    assert "stopped each time" in job.error
    assert not mailoutbox


def test_the_sweep_sends_a_lost_message_again_but_not_at_once(job, monkeypatch, settings):
    sent = []
    monkeypatch.setattr(
        "peergrade.celery.app.send_task", lambda name, args, **options: sent.append((args, options["queue"]))
    )
    jobs.sweep()
    jobs.sweep()
    assert sent == [(["accounts.OutgoingEmail", job.pk], "slow")]
    OutgoingEmail.objects.update(sent_at=timezone.now() - 2 * settings.JOB_LEASE)
    jobs.sweep()
    assert len(sent) == 2
