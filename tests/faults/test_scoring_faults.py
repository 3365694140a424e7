"""Whatever happens to a run, staff see whole results or none, and the payments end as an undisturbed run's."""

import os
import signal

import pytest
from celery import Celery
from django.db import transaction
from django.utils import timezone

from benchmarks.stack import wait_for
from mechanisms.models import Job, Payment, Run
from peergrade.courses.models import Assignment, MarkRefresh, MarkRow, Scoring
from peergrade.courses.queries.marks.scoring import scoring_status, scorings_of
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.faults.gates import Gate
from tests.faults.rig import (
    STUDENTS,
    SWEEP,
    ask_for_scoring,
    change_a_review,
    drop_connections,
    final_results,
    needs_servers,
    new_class,
    staff_page,
    students_shown,
    undisturbed,
)

# One rig serves the whole file, so its tests stay in one process.
pytestmark = pytest.mark.xdist_group("scoring faults")


@pytest.fixture(scope="module")
def expected(rig):
    return undisturbed(new_class())


@pytest.fixture(scope="module")
def expected_after_change(expected):
    twin = new_class()
    change_a_review(twin)
    assert final_results(twin) != expected
    return undisturbed(twin)


@pytest.fixture
def assignment(rig):
    return new_class()


def run_of(assignment):
    return Run.objects.filter(scoring__assignment=assignment)


def skip_back_off(assignment):
    return run_of(assignment).filter(status=Job.Status.WAITING).update(not_before=timezone.now())


def assert_nothing_is_shown(assignment):
    assert not MarkRow.objects.filter(sheet__course=assignment.course).exists()
    assert students_shown(assignment) == 0


def test_a_worker_killed_while_storing_payments(rig, assignment, expected):
    with Gate("payments", assignment) as gate:
        ask_for_scoring(assignment)
        assert os.getpgid(gate.wait_for_worker()) == rig.processes["worker"].pid
        assert_nothing_is_shown(assignment)
        rig.kill("worker")
    assert run_of(assignment).get().status == Job.Status.RUNNING
    assert not Payment.objects.filter(run__scoring__assignment=assignment).exists()
    assert_nothing_is_shown(assignment)
    rig.start_scoring_worker()
    assert final_results(assignment) == expected
    assert run_of(assignment).get().attempts >= 2
    assert students_shown(assignment) == STUDENTS


@needs_servers
def test_a_worker_process_killed_while_replacing_marks(assignment, expected, expected_after_change):
    ask_for_scoring(assignment)
    assert final_results(assignment) == expected
    before = provisional_sheet(assignment.course, assignment)
    with Gate("marks", assignment) as gate:
        change_a_review(assignment)
        worker = gate.wait_for_worker()
        assert provisional_sheet(assignment.course, assignment) == before
        assert students_shown(assignment) == STUDENTS
        os.kill(worker, signal.SIGKILL)
    assert final_results(assignment) == expected_after_change


@needs_servers
def test_tasks_delivered_again_before_during_and_after(rig, assignment, expected):
    sender = Celery(broker=rig.environment["REDIS_URL"], set_as_current=False)
    sender.conf.broker_transport_options = {
        "global_keyprefix": rig.environment.get("PEERGRADE_REDIS_PREFIX", "peergrade:")
    }

    def deliver_twice(job):
        arguments = [job._meta.label, job.pk]
        return [sender.send_task("mechanisms.perform", arguments, queue="default").id for _ in range(2)]

    with sender:
        with Gate("payments", assignment) as gate:
            scoring = Scoring.objects.create(assignment=assignment, reason=Scoring.Reason.STAFF)
            sent = deliver_twice(scoring)
            gate.wait_for_worker()
            sent += deliver_twice(run_of(assignment).get())
        assert final_results(assignment) == expected
        sheet = provisional_sheet(assignment.course, assignment)
        for job in (scoring, run_of(assignment).get(), MarkRefresh.objects.get(assignment=assignment)):
            sent += deliver_twice(job)
    wait_for(lambda: all(f"[{task}] succeeded" in rig.log("worker") for task in sent), "every delivery")
    assert final_results(assignment) == expected
    assert run_of(assignment).count() == 1
    assert provisional_sheet(assignment.course, assignment) == sheet


@needs_servers
def test_two_runs_started_together(assignment, expected):
    with Gate("payments", assignment) as gate:
        with transaction.atomic():
            for _ in range(2):
                Scoring.objects.create(assignment=assignment, reason=Scoring.Reason.STAFF)
        gate.wait_for_worker()
        wait_for(lambda: provisional_sheet(assignment.course, assignment), "the other run's marks")
        assert sorted(run_of(assignment).values_list("status", flat=True)) == ["done", "running"]
        assert students_shown(assignment) == STUDENTS
    assert final_results(assignment) == expected


@needs_servers
def test_a_worker_that_is_slow_to_store_holds_up_no_other_course(assignment, expected):
    with Gate("payments", assignment) as gate:
        ask_for_scoring(assignment)
        gate.wait_for_worker()
        wait_for(lambda: run_of(assignment).filter(not_before__lt=timezone.now() - 2 * SWEEP), "its lease to run out")
        other = new_class()
        ask_for_scoring(other)
        assert final_results(other) == expected
    assert final_results(assignment) == expected


@needs_servers
def test_a_review_changed_during_a_run_is_scored_by_another(assignment, expected, expected_after_change):
    with Gate("payments", assignment) as gate:
        ask_for_scoring(assignment)
        gate.wait_for_worker()
        change_a_review(assignment)
    assert final_results(assignment) == expected_after_change
    first = scorings_of(assignment).last().run.payments.order_by("reviewer").values_list("payment", flat=True)
    assert list(first) == pytest.approx(expected.expected[:STUDENTS], abs=1e-9)


@needs_servers
def test_an_older_run_that_finishes_last_does_not_win(assignment, expected_after_change):
    with Gate("payments", assignment) as gate:
        ask_for_scoring(assignment)
        gate.wait_for_worker()
        change_a_review(assignment)
        newer = Scoring.objects.create(assignment=assignment, reason=Scoring.Reason.STAFF)
        wait_for(lambda: provisional_sheet(assignment.course, assignment), "the newer run's marks")
    assert final_results(assignment) == expected_after_change
    assert provisional_sheet(assignment.course, assignment).scoring == newer


@needs_servers
def test_the_database_connection_dropped_while_storing_payments(assignment, expected):
    with Gate("payments", assignment) as gate:
        ask_for_scoring(assignment)
        gate.wait_for_worker()
        assert drop_connections() >= 1
        assert_nothing_is_shown(assignment)
    wait_for(lambda: skip_back_off(assignment) or provisional_sheet(assignment.course, assignment), "a second try")
    assert final_results(assignment) == expected
    assert run_of(assignment).get().attempts >= 2


def test_a_run_that_always_fails_stops_and_says_why(assignment):
    Assignment.objects.filter(pk=assignment.pk).update(mechanism="no-such")
    ask_for_scoring(assignment)

    def has_failed():
        skip_back_off(assignment)
        return scoring_status(assignment).failure

    wait_for(has_failed, "the run to give up")
    assert run_of(assignment).values_list("status", "attempts").get() == (Job.Status.FAILED, Run.max_attempts)
    assert "mechanism must be one of" in staff_page(assignment, "assignment")
    assert_nothing_is_shown(assignment)
    # The workers and sweeps go on with other classes, and leave this one alone.
    undisturbed(new_class())
    assert run_of(assignment).values_list("attempts", flat=True).get() == Run.max_attempts


@needs_servers
def test_a_run_that_always_kills_its_worker_stops_and_says_so(assignment):
    with Gate("payments", assignment) as gate:
        gate.fatal.touch()
        ask_for_scoring(assignment)
        wait_for(lambda: scoring_status(assignment).failure, "the run to give up")
    assert "The worker stopped each time" in staff_page(assignment, "assignment")
    assert_nothing_is_shown(assignment)
