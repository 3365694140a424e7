import io
import os
import re
import socket
import subprocess
import sys
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from peergrade.api import throttling
from peergrade.api.models import Token
from tests.support.api import Api
from tests.support.database import ROOT


def status_with(secret):
    return Client().get("/api/v1/courses/", headers={"Authorization": f"Bearer {secret}"}).status_code


def test_create_token_prints_a_lasting_token_and_stores_only_its_hash(instructor):
    call_command("create_token", "Instructor@example.edu", stdout=(output := io.StringIO()))
    secret = output.getvalue().split()[-1]
    Token.objects.update(created_at=Token.objects.get().created_at - timedelta(days=3650))
    assert status_with(secret) == 200
    assert secret[3:20] not in str(Token.objects.values().get())
    assert status_with(Token.objects.get().digest) == 401
    with pytest.raises(CommandError, match="No account has the address"):
        call_command("create_token", "nobody@example.edu")


@pytest.mark.parametrize("path", ["", "courses/", "courses/1/payments/", "no/such/thing"])
def test_only_a_token_lets_anyone_in(instructor, client_of, path):
    for header in ("", "Bearer", "Bearer wrong", "Bearer é", "Basic YTpi"):
        reply = client_of(instructor).get(f"/api/v1/{path}", headers={"Authorization": header})
        assert (reply.status_code, reply["WWW-Authenticate"]) == (401, "Bearer")
        assert reply.json()["code"] == "unauthenticated"


def test_a_token_stops_with_its_account_or_enrolment(api, instructor, course):
    course.enrolments.update(dropped=True)
    api.get(f"courses/{course.pk}/", 404)
    instructor.user.is_active = False
    instructor.user.save()
    api.get("courses/", 401)


def test_a_token_for_one_course_sees_no_other_and_makes_none(api, instructor, course):
    api.post("courses/", 201, name="Second")
    limited = Api(instructor, course_id=course.pk)
    assert [row["id"] for row in limited.rows("courses/")] == [course.pk]
    assert len(api.rows("courses/")) == 2
    limited.post("courses/", 403, name="Third")


def test_the_page_shows_a_token_once_and_only_its_owner_revokes_it(instructor, outsider, client_of):
    client = client_of(instructor)
    form = {"name": "<b>Sync</b>", "access": "read", "course": instructor.course_id}
    page = client.post("/account/tokens/", form).text
    secret, token = re.search(r"pg_\w+", page)[0], Token.objects.get()
    assert (token.can_write, token.course_id, "<b>" in page) == (False, instructor.course_id, False)
    assert secret not in client.get("/account/tokens/").text
    client.post("/account/tokens/", form | {"course": outsider.course_id})
    assert Token.objects.count() == 1
    assert client_of(outsider).post(f"/account/tokens/{token.pk}/revoke/").status_code == 404
    assert status_with(secret) == 200
    client.post(f"/account/tokens/{token.pk}/revoke/")
    assert status_with(secret) == 401


class Clock:
    now = 6000.0 + 45

    def time(self):
        return self.now

    monotonic = time


def test_past_the_rate_limit_a_token_is_told_how_long_to_wait(api, instructor, settings, monkeypatch):
    settings.API_REQUESTS_PER_MINUTE = 3
    monkeypatch.setattr(throttling, "time", clock := Clock())
    replies = [api.send("get", "token/") for _ in range(4)]
    assert [reply.status_code for reply in replies] == [200, 200, 200, 429]
    assert (replies[3]["Retry-After"], replies[3].json()["code"]) == ("15", "rate_limited")
    Api(instructor).get("token/")
    clock.now += 15
    api.get("token/")


@pytest.mark.slow
def test_processes_share_one_count(settings):
    """In Redis when the tests are given one, and otherwise in the file."""
    key = os.urandom(8).hex()
    count = f"from peergrade.api.throttling import count_request as c; [c('{key}', 1) for _ in range(200)]"
    command = [sys.executable, "-c", f"import django; django.setup(); {count}"]
    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "peergrade.settings"}
    others = [subprocess.Popen(command, cwd=ROOT, env=environment) for _ in range(2)]
    assert [other.wait() for other in others] == [0, 0]
    assert throttling.count_request(key, 1) == 401


def test_requests_are_still_counted_while_redis_is_down(settings, monkeypatch):
    monkeypatch.setattr(throttling, "_redis_rests_until", 0.0)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.REDIS_URL = f"redis://127.0.0.1:{deaf.getsockname()[1]}"
        assert [throttling.count_request("down", 1) for _ in range(2)] == [1, 2]
