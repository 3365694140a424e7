"""Students and staff on gunicorn while Redis, the database or their own connection fails."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
import requests
from django.conf import settings
from django.db import connection, transaction
from django.urls import reverse

from benchmarks import simulated
from benchmarks.stack import wait_for
from benchmarks.visitor import Visitor
from peergrade.courses.models import Assessment, Scoring, SubmissionFile
from peergrade.courses.queries.reviews.answers import level_field
from peergrade.exchange.models import Import
from tests.faults.rig import (
    ask_for_scoring,
    drop_connections,
    final_results,
    needs_servers,
    new_class,
    undisturbed,
)
from tests.support.api import Api

# One rig serves the whole file, so its tests stay in one process.
pytestmark = [needs_servers, pytest.mark.xdist_group("web faults")]
ROWS = "".join(f"r{n},r{(n + step) % 500},{n * step % 3}\n" for n in range(500) for step in (1, 2, 3))
REVIEWS_FILE = {"file": ("reviews.csv", f"reviewer,submission,score\n{ROWS}".encode())}


@pytest.fixture(scope="module")
def site(rig):
    rig.start_gunicorn("--workers=1", "--threads=4")
    rig.wait_until_serving()
    return rig


@pytest.fixture(scope="module")
def expected(site):
    twin = new_class("reviewing", done_each=3)
    for review in open_reviews(twin):
        write(site, review)
    return undisturbed(twin)


def open_reviews(assignment):
    return list(assignment.assessments.filter(status=Assessment.Status.ASSIGNED).order_by("pk")[:3])


def open_page(site, person, name, pk):
    visitor, path = Visitor(site.url, person), reverse(name, args=[pk])
    visitor.get(path)
    return visitor, path


def answers_for(review):
    return {level_field(one.pk): one.levels.first().pk for one in review.assignment.rubric.criteria.all()}


def write(site, review):
    student, path = open_page(site, review.reviewer, "review", review.pk)
    assert "Review submitted" in student.post(path, answers_for(review)).text
    assert review.answers.count() == simulated.CRITERIA


@contextmanager
def stopped_redis(site):
    site.kill("redis")
    try:
        yield
    finally:
        site.start_redis()


@contextmanager
def frozen_redis(site):
    site.processes["redis"].send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        site.processes["redis"].send_signal(signal.SIGCONT)


@pytest.mark.parametrize("outage", [stopped_redis, frozen_redis])
def test_reviews_are_accepted_without_redis_and_scored_once_it_is_back(site, expected, outage):
    assignment = new_class("reviewing", done_each=3)
    instructor, _ = open_page(site, assignment.course.enrolments.get(role="instructor"), "assignment", assignment.pk)
    complaints = len(site.log("beat"))
    with outage(site):
        for review in open_reviews(assignment):
            write(site, review)
        # Unlike a review, this does try to send a message.
        assert "Scoring has started" in instructor.post(reverse("score-now", args=[assignment.pk]), {}).text
        wait_for(lambda: len(site.log("beat")) > complaints, "beat to find Redis gone")
        assert Scoring.objects.filter(assignment=assignment, status="waiting").exists()
    assert final_results(assignment) == expected
    assert all(process.poll() is None for process in site.processes.values())


def test_a_review_that_loses_its_database_connection_is_not_half_saved(site, expected):
    assignment = new_class("reviewing", done_each=3)
    ask_for_scoring(assignment)
    final_results(assignment)
    reviews = open_reviews(assignment)
    student, path = open_page(site, reviews[0].reviewer, "review", reviews[0].pk)

    def is_held_up():
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
            return cursor.fetchone()

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        # A review's last step waits for this row, with its answers already written.
        type(assignment.scoring_state).objects.select_for_update().get(assignment=assignment)
        sent = pool.submit(student.post, path, answers_for(reviews[0]))
        wait_for(is_held_up, "the review to reach its last step")
        drop_connections()
        with pytest.raises(requests.HTTPError, match="500"):
            sent.result()
    assert not reviews[0].answers.exists()
    assert open_reviews(assignment) == reviews
    for review in reviews:
        write(site, review)
    assert final_results(assignment) == expected


def cut_off(site, request):
    """Promise the whole body, send half, hang up, and see it refused."""
    body = request.body if isinstance(request.body, bytes) else request.body.encode()
    headers = "".join(f"{name}: {value}\r\n" for name, value in request.headers.items())
    with socket.create_connection(("127.0.0.1", site.port), timeout=60) as line:
        line.sendall(f"POST {request.path_url} HTTP/1.1\r\nHost: 127.0.0.1:{site.port}\r\n{headers}\r\n".encode())
        line.sendall(body[: len(body) // 2])
        line.shutdown(socket.SHUT_WR)
        assert line.makefile("rb").read().startswith(b"HTTP/1.1 400")


def stored_files():
    return {path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()}


def test_an_import_cut_off_halfway_saves_nothing(site):
    course = simulated.make_course(2)
    instructor, path = open_page(site, course.enrolments.get(role="instructor"), "files", course.pk)
    request, before = instructor.filled_in(path, {"kind": "reviews"}, REVIEWS_FILE), stored_files()
    cut_off(site, request)
    assert not Import.objects.filter(course=course).exists()
    assert stored_files() == before
    instructor.send(request)
    assert Assessment.objects.filter(assignment__course=course).count() == 1500


def test_an_api_import_cut_off_halfway_saves_nothing(site):
    instructor = simulated.make_course(2).enrolments.get(role="instructor")
    request = requests.Request(
        "POST",
        f"{site.url}/api/v1/courses/{instructor.course_id}/imports/",
        headers={"Authorization": f"Bearer {Api(instructor).secret}"},
        files=REVIEWS_FILE,
    )
    before = stored_files()
    cut_off(site, request.prepare())
    assert not Import.objects.filter(course=instructor.course).exists()
    assert stored_files() == before


def test_work_cut_off_halfway_leaves_the_earlier_work_in_place(site):
    course = simulated.make_course(2)
    assignment = simulated.make_assignment(course, "submitting")
    student, path = open_page(site, simulated.students_of(course)[0], "submit", assignment.pk)
    student.post(path, {"text": "First draft."}, {"files": ("essay.txt", b"An essay.\n")})
    saved = SubmissionFile.objects.filter(submission__assignment=assignment).values_list("size", "submission__text")
    before, longer = stored_files(), b"A longer essay.\n" * 20_000
    request = student.filled_in(path, {"text": "Second draft."}, {"files": ("essay.txt", longer)})
    cut_off(site, request)
    assert list(saved.all()) == [(10, "First draft.")]
    assert stored_files() == before
    student.send(request)
    assert list(saved.all()) == [(len(longer), "Second draft.")]


def test_a_review_cut_off_in_its_comment_is_not_submitted(site):
    review = open_reviews(new_class("reviewing", done_each=0))[0]
    student, path = open_page(site, review.reviewer, "review", review.pk)
    cut_off(site, student.filled_in(path, answers_for(review) | {"comment": "Well argued. " * 500}))
    review.refresh_from_db()
    assert (review.status, review.comment) == (Assessment.Status.ASSIGNED, "")
