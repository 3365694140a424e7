import shutil
import subprocess
from pathlib import Path

import pytest
from django.db import connection
from django.urls import reverse

from peergrade.accounts.actions import create_instructor
from peergrade.courses.models import Submission
from peergrade.operations.storage import LEAST_FREE_MB
from tests.support.api import Api
from tests.support.work_files import upload

LONG_ESSAY = "A long essay. " * 3000


@pytest.fixture
def small_disk(tmp_path):
    """A small file system in a mount namespace of its own, which ends with the process that holds it."""
    script = f'mount -t tmpfs -o size={LEAST_FREE_MB + 4}m none "$0" && echo ready && read line'
    if not shutil.which("unshare"):
        pytest.skip("no unshare command to mount a small file system with")
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if holder.stdout.readline() != b"ready\n":
            pytest.skip("this user may not mount a small file system")
        yield Path(f"/proc/{holder.pid}/root{tmp_path}")


@pytest.fixture
def operator(client_of):
    return client_of(create_instructor("operator@example.edu", operator=True))


def unraising(client):
    client.raise_request_exception = False
    return client


def test_a_full_disk_is_reported_and_saves_nothing(small_disk, settings, taking_work, students, client_of, operator):
    settings.MEDIA_ROOT = small_disk
    student, address = unraising(client_of(students[0])), reverse("submit", args=[taking_work.pk])
    assert operator.get("/healthz").status_code == 200

    filler = small_disk / "filler"
    filler.write_bytes(bytes(8 * 2**20))
    assert "nearly full" in operator.get("/healthz").text
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes((LEAST_FREE_MB + 5) * 2**20))
    reply = student.post(address, {"text": "An essay.", "files": upload("essay.txt", b"An essay.")})
    assert (reply.status_code, "Nothing was saved" in reply.text) == (507, True)
    assert not Submission.objects.exists()
    health = operator.get("/healthz")
    assert (health.status_code, health.text) == (503, "The uploads folder is full.\n")
    assert "The uploads folder is full." in operator.get("/site/status/").text

    filler.unlink()
    assert operator.get("/healthz").status_code == 200
    assert student.post(address, {"text": "An essay.", "files": upload("essay.txt", b"An essay.")}).status_code == 302


@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite can be given a size limit")
def test_a_full_database_is_reported_to_pages_and_programs(
    transactional_db, taking_work, students, client_of, operator
):
    student, api = unraising(client_of(students[0])), Api(students[1])
    unraising(api.client)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        limit = cursor.execute("PRAGMA max_page_count").fetchone()[0]
        cursor.execute("PRAGMA max_page_count = 1")
    try:
        page = student.post(reverse("submit", args=[taking_work.pk]), {"text": LONG_ESSAY})
        reply = api.post(f"assignments/{taking_work.pk}/hand-in/", 507, text=LONG_ESSAY)
    finally:
        connection.cursor().execute(f"PRAGMA max_page_count = {limit}")
    assert (page.status_code, "Nothing was saved" in page.text) == (507, True)
    assert (reply["code"], "nothing was saved" in reply["message"]) == ("storage_full", True)
    assert not Submission.objects.exists()
    assert operator.get("/healthz").status_code == 503
    assert "lack of space" in operator.get("/site/status/").text


def test_any_other_failure_reaches_a_program_as_json(instructor, monkeypatch, client):
    monkeypatch.setattr("peergrade.api.views.base.Endpoint.enter_course", lambda *_: 1 / 0)
    api = Api(instructor)
    unraising(api.client)
    assert api.get(f"courses/{instructor.course_id}/", 500)["code"] == "server_error"
    assert client.get("/healthz").status_code == 200
