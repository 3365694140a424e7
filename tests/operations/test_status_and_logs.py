import json
import logging
import subprocess

from peergrade.accounts.actions import create_instructor
from peergrade.accounts.emails import password_link, send_email
from peergrade.accounts.models import OutgoingEmail
from peergrade.operations import heartbeats, tasks
from peergrade.operations.logs import JsonFormatter
from tests.support.jobs import work
from tests.support.site import MANAGE, site_environment


def test_the_status_page_names_what_is_silent(db, client_of):
    client = client_of(create_instructor("operator@example.edu", operator=True))
    send_email("student01@example.edu", "Hello", "Text")
    for part in ("default", "beat", "sweep"):
        heartbeats.record(part)
    page = client.get("/site/status/")
    assert [part.name for part in page.context["silent"]] == ["Slow worker"]
    assert [row.name for row in page.context["backlogs"] if row.waiting] == ["Outgoing email"]
    heartbeats.record("slow")
    assert "Everything is running" in client.get("/site/status/").text


def test_a_request_is_logged_as_json_without_its_secret(client, instructor, caplog):
    link = password_link(instructor.user)
    with caplog.at_level(logging.INFO, "peergrade.requests"):
        client.get(link)
    line = JsonFormatter().format(caplog.records[-1])
    assert json.loads(line).items() >= {"method": "GET", "route": "password/<uidb64>/<token>/", "status": 302}.items()
    assert link.split("/")[-2] not in line


def test_pages_carry_a_strict_policy_and_are_not_cached(db, client):
    headers = client.get("/why-honest/").headers
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert "no-store" in headers["Cache-Control"]


def test_a_public_site_passes_the_deployment_checks_with_a_key_of_its_own(tmp_path):
    with site_environment(tmp_path) as environment:
        environment["PEERGRADE_URL"] = "https://peergrade.example.edu"
        command = [*MANAGE, "check", "--deploy", "--fail-level=WARNING"]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    key = tmp_path / "secret_key"
    assert len(key.read_text()) >= 50
    assert key.stat().st_mode & 0o077 == 0


def test_a_sent_email_loses_its_text_at_once_and_goes_after_a_week(db, clock):
    send_email("student01@example.edu", "Hello", "A link to sign in")
    work()
    for days, kept in ((6, [""]), (2, [])):
        clock.advance(days=days)
        tasks.tidy()
        assert list(OutgoingEmail.objects.values_list("body", flat=True)) == kept
