"""Real processes around the tests' own database, and ways to tell that a class came through unharmed."""

import os
import shutil
from contextlib import suppress
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
import redis
from django.conf import settings
from django.db import connection, transaction
from django.urls import reverse

from benchmarks import simulated
from benchmarks.stack import Stack, free_port, wait_for
from mechanisms.models import Job, Payment
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.models import Answer, MarkRow
from peergrade.courses.queries.marks.scoring import course_is_scoring, revision_of, scoring_status, scorings_of
from tests.support.needs import missing

STUDENTS = 24
SWEEP = timedelta(seconds=0.5)
IN_PRODUCTION = bool(os.getenv("DATABASE_URL") and os.getenv("REDIS_URL"))
needs_servers = pytest.mark.usefixtures("servers")


class Rig(Stack):
    """As compose.yaml runs it, on a Redis of its own. On SQLite, the worker is the one that `serve` starts."""

    def __init__(self):
        name, self.redis_port = connection.settings_dict["NAME"], free_port()
        server = os.getenv("DATABASE_URL")
        super().__init__(
            os.environ
            | {
                "DJANGO_SETTINGS_MODULE": "peergrade.settings",
                "PEERGRADE_DATA_DIR": str(settings.DATA_DIR),
                "DATABASE_URL": urlsplit(server)._replace(path=f"/{name}").geturl() if server else f"sqlite:///{name}",
                "REDIS_URL": f"redis://127.0.0.1:{self.redis_port}/0" if IN_PRODUCTION else "",
                "PEERGRADE_LEASE_SECONDS": "3",
                "PEERGRADE_SWEEP_SECONDS": str(SWEEP.total_seconds()),
                "PEERGRADE_QUIET_SECONDS": "0",
                "PEERGRADE_TEST_GATES": "1",
            }
        )

    def start_redis(self):
        if not shutil.which("redis-server"):
            missing("no redis-server on PATH")
        where = ("--bind", "127.0.0.1", "--port", str(self.redis_port), "--dir", str(self.folder))
        self.start("redis", "redis-server", *where, "--save", "")
        wait_for(self.redis_answers, "Redis")

    def redis_answers(self):
        with suppress(redis.RedisError), redis.Redis("127.0.0.1", self.redis_port, retry=None) as client:
            return client.ping()

    def start_scoring_worker(self):
        pool = "prefork" if IN_PRODUCTION else "threads"
        self.start_worker("worker", "default", 2, f"--pool={pool}", "--include=tests.faults.gates", "--loglevel=INFO")


def new_class(phase="closed", done_each=simulated.REVIEWS):
    """The same class every time, in a course of its own. Nothing scores it until `ask_for_scoring`."""
    course = simulated.make_course(STUDENTS)
    assignment = simulated.reviewed_assignment(course, phase, done_each)
    # Signing in is a write, which on SQLite would wait for a worker that is held at a gate.
    assignment.instructor_client = simulated.signed_in(course.enrolments.get(role="instructor"))
    return assignment


def ask_for_scoring(assignment):
    """Sends no message, so beat and the sweep have to notice."""
    note_change(assignment)


@transaction.atomic
def change_a_review(assignment):
    review = assignment.assessments.order_by("pk").first()
    for answer in Answer.objects.filter(assessment=review):
        answer.level = answer.criterion.levels.get(position=(answer.level.position + 2) % simulated.LEVELS)
        answer.save()
    note_change(assignment)


def final_results(assignment):
    """Everyone's payment, mark and grade, and their payment for the course, once the workers have caught up."""

    def caught_up():
        status = scoring_status(assignment)
        assert not status.failure
        is_current = status.sheet and status.sheet.scoring.revision == revision_of(assignment)
        return is_current and not status.in_progress and not course_is_scoring(assignment.course) and status.sheet

    sheet = wait_for(caught_up, "the marks", 90)
    for scoring in scorings_of(assignment):
        assert (scoring.run.status, scoring.run.payments.count()) == (Job.Status.DONE, STUDENTS)
    overall = MarkRow.objects.filter(sheet__course=assignment.course, sheet__assignment=None)
    columns = [
        Payment.objects.filter(run=sheet.scoring.run).order_by("reviewer").values_list("payment", flat=True),
        sheet.marks.order_by("enrolment").values_list("mark", flat=True),
        sheet.grades.order_by("submission").values_list("grade", flat=True),
        overall.order_by("enrolment").values_list("payment", flat=True),
    ]
    assert [len(column) for column in columns] == [STUDENTS] * 4
    return [number for column in columns for number in column]


def undisturbed(assignment):
    ask_for_scoring(assignment)
    return pytest.approx(final_results(assignment), abs=1e-9)


def staff_page(assignment, name):
    reply = assignment.instructor_client.get(reverse(name, args=[assignment.pk]))
    assert reply.status_code == 200
    return reply.text


def students_shown(assignment):
    """How many students the payments page lists."""
    page = staff_page(assignment, "payments")
    return sum(student.name in page for student in simulated.students_of(assignment.course))


def drop_connections():
    """End every connection to the tests' database but this one."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'"
        )
        return cursor.fetchone()[0]
