"""Names are looked up in the `names` table. Even with a broken guard, `fence` allows only servers started here."""

import json
import runpy
import select
import socket
import ssl
import time
from contextlib import suppress
from datetime import timedelta
from ipaddress import ip_address, ip_network
from unittest.mock import patch

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.utils import timezone

from mechanisms import jobs
from peergrade.api.models import Delivery
from peergrade.api.webhooks import destinations, sending
from peergrade.courses.errors import Refused
from tests.support import builders
from tests.support.api import documented, places, receiver
from tests.support.jobs import work

pytestmark = pytest.mark.usefixtures("fence")

PRIVATE = [
    "0.0.0.0",
    "10.1.2.3",
    "100.64.0.1",
    "127.0.0.1",
    "127.9.9.9",
    "169.254.1.1",
    "172.16.0.1",
    "192.0.0.8",
    "192.168.1.1",
    "198.18.0.1",
    "224.0.0.1",
    "240.0.0.1",
    "255.255.255.255",
    "::",
    "::1",
    "::10.0.0.1",
    "::ffff:127.0.0.1",
    "::ffff:10.0.0.1",
    "64:ff9b::10.0.0.1",
    "64:ff9b:1::1",
    "2001::1",
    "2002:a00:1::",
    "fc00::1",
    "fe80::1",
    "fec0::1",
    "ff02::1",
]
PUBLIC = ["11.0.0.1", "172.32.0.1", "2a00::1", "::ffff:11.0.0.1", "64:ff9b::11.0.0.1"]


@pytest.fixture
def server(settings):
    settings.WEBHOOK_NETWORKS = [ip_network("127.0.0.1")]
    with receiver() as started:
        yield started


@pytest.fixture
def ping(api, course):
    """Queue a test message for an address. Gives a function that attempts it and returns its log entry."""

    def queued(url):
        webhook = api.post(f"courses/{course.pk}/webhooks/", 201, url=url)["id"]
        delivery = api.post(f"webhooks/{webhook}/ping/", 202)["id"]

        def attempt():
            Delivery.objects.update(not_before=timezone.now())
            jobs.perform(Delivery, delivery)
            return api.rows(f"webhooks/{webhook}/deliveries/")[0]

        return attempt

    return queued


def test_the_fence_stops_a_connection_that_the_guard_lets_through(ping, server, fence):
    with socket.create_server(("127.0.0.1", 0)) as unlisted:
        assert ping(f"http://127.0.0.1:{unlisted.getsockname()[1]}/")()["status"] == "waiting"
        assert fence.pop() == unlisted.getsockname()
        assert select.select([unlisted], [], [], 0)[0] == []


def test_the_guard_on_address_values(settings):
    assert [text for text in PRIVATE + PUBLIC if destinations.is_allowed(ip_address(text))] == PUBLIC
    settings.WEBHOOK_NETWORKS = [ip_network("10.1.0.0/16")]
    assert [text for text in PRIVATE if destinations.is_allowed(ip_address(text))] == ["10.1.2.3"]


def test_one_private_address_among_a_names_answers_is_enough_to_refuse(names):
    names["lms.example.edu"] = [["11.0.0.1"], ["11.0.0.1", "10.0.0.1"]]
    destination = destinations.parse("https://lms.example.edu/")
    assert destinations.checked_addresses(destination) == [ip_address("11.0.0.1")]
    with pytest.raises(Refused, match="private or loopback"):
        destinations.checked_addresses(destination)


def test_a_bad_address_is_refused_when_it_is_added(api, course):
    hosts = "localhost a.localhost. 127.1 0x7f000001 2130706433 [::1] 10.0.0.1 me:pw@example.edu a..b [x] a:99999"
    for url in [
        "ftp://example.edu/",
        "example.edu",
        "https://",
        "https://a b/",
        *(f"http://{h}/" for h in hosts.split()),
    ]:
        assert places(api.post(f"courses/{course.pk}/webhooks/", 400, url=url)) == [(None, "url")], url


def test_a_name_that_leads_to_loopback_is_never_connected_to(ping, server, names, settings):
    settings.WEBHOOK_NETWORKS, names["lms.example.edu"] = [], [["127.0.0.1"]]
    delivery = ping(f"http://lms.example.edu:{server.server_port}/")()
    assert (delivery["status"], server.received) == ("failed", [])
    assert "private or loopback" in delivery["attempts"][0]["error"]


def test_the_connection_goes_to_the_address_that_was_checked(ping, server, names):
    names["lms.example.edu"] = [["127.0.0.1"], []]
    assert ping(f"http://lms.example.edu:{server.server_port}/in?a=1")()["status"] == "done"
    [(path, headers, _)] = server.received
    assert (path, headers["Host"]) == ("/in?a=1", f"lms.example.edu:{server.server_port}")
    assert names["lms.example.edu"] == [[]]


def test_https_checks_the_certificate_against_the_name(ping, server, names, tmp_path, monkeypatch):
    key, now = ec.generate_private_key(ec.SECP256R1()), timezone.now()
    name = x509.Name.from_rfc4514_string("CN=lms.example.edu")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("lms.example.edu")]), critical=False)
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (file := tmp_path / "lms.pem").write_bytes(secret + builder.sign(key, hashes.SHA256()).public_bytes(pem))
    (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(file)
    monkeypatch.setenv("SSL_CERT_FILE", str(file))
    names.update({"lms.example.edu": [["127.0.0.1"]], "other.example.edu": [["127.0.0.1"]]})
    with receiver(tls) as secure:
        assert ping(f"https://lms.example.edu:{secure.server_port}/")()["status"] == "done"
        assert "certificate" in ping(f"https://other.example.edu:{secure.server_port}/")()["attempts"][0]["error"]
    assert len(secure.received) == 1


def test_runs_and_releases_are_announced_with_a_signature(api, course, students, server, tmp_path):
    path = f"courses/{course.pk}/webhooks/"
    secret = api.post(path, 201, url=server.url)["secret"]
    assert api.post(path, 200, url=server.url)["secret"] == secret
    api.post(path, 201, url=server.url + "/releases", events=["grades.released"])
    assert secret not in str(api.get(path))
    assignment = builders.reviewed_assignment(course, students, external_id="A1")
    work(slow=False)
    api.post(f"courses/{course.pk}/release/", assignments=[assignment.pk])
    for delivery in Delivery.objects.order_by("pk"):
        jobs.perform(Delivery, delivery.pk)

    about = {"course": course.pk, "assignment": assignment.pk, "assignment_external_id": "A1"}
    assert [(path, json.loads(body)["type"], json.loads(body)["data"]) for path, _, body in server.received] == [
        ("/hook", "run.finished", about | {"run": assignment.scorings.get().pk}),
        ("/hook", "grades.released", about),
        ("/hook/releases", "grades.released", about),
    ]
    _, headers, body = server.received[0]
    is_genuine = runpy.run_path(documented("Checking the signature", tmp_path))["is_genuine"]
    assert is_genuine(secret, headers, body)
    assert not is_genuine(secret, headers, body.replace(b"A1", b"A2"))


def test_failures_are_logged_and_retried_later_and_later_under_one_id(ping, server):
    with receiver() as elsewhere, patch("django.utils.timezone.now", return_value=timezone.now()):
        server.replies += [(500, {}), (307, {"Location": elsewhere.url}), (429, {"Retry-After": "900"})]
        attempt, waits = ping(server.url), []
        for _ in range(3):
            assert attempt()["status"] == "waiting"
            waits.append((Delivery.objects.get().not_before - timezone.now()).total_seconds())
        delivery = attempt()
    assert waits == [5, 10, 900]
    assert (delivery["status"], [one["status_code"] for one in delivery["attempts"]]) == ("done", [500, 307, 429, 204])
    assert {headers["Webhook-Id"] for _, headers, _ in server.received} == {delivery["message_id"]}
    assert elsewhere.received == []


def test_a_message_that_was_given_up_can_be_sent_again(api, ping, server):
    server.replies.append((410, {}))
    delivery = ping(server.url)()
    assert delivery["status"] == "failed"
    api.post(f"deliveries/{delivery['id']}/again/", 202)
    work()
    assert [(headers["Webhook-Id"], body) for _, headers, body in server.received[1:]] == [
        (delivery["message_id"], server.received[0][2])
    ]


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 ", b"HTTP/1.1 200 OK\r\nSlow: ", b"SECRET banner\r\n"])
def test_a_receiver_that_drips_or_babbles_is_cut_off_and_never_quoted(ping, server, monkeypatch, start):
    def drip(stream):
        with suppress(OSError):
            stream.write(start)
            while True:
                stream.write(b"x")
                time.sleep(0.02)

    monkeypatch.setattr(sending, "REPLY_SECONDS", 0.2)
    server.replies.append(drip)
    delivery = ping(server.url)()
    assert (delivery["status"], delivery["attempts"][0]["error"]) == (
        "waiting",
        "No proper reply came within 0.2 seconds.",
    )


def test_only_instructors_reach_the_webhook_pages(ping, course, instructor, assistant, outsider, client_of):
    ping("https://lms.example.edu/")()
    delivery = Delivery.objects.get()
    webhook = f"/webhooks/{delivery.webhook_id}/"
    assert "could not be looked up" in client_of(instructor).get(webhook).text
    for url in (f"/courses/{course.pk}/webhooks/", f"/deliveries/{delivery.pk}/again/", webhook + "ping/"):
        assert [client_of(one).post(url).status_code == 404 for one in (assistant, outsider, instructor)] == [1, 1, 0]
    assert client_of(assistant).get(webhook).status_code == 404
    assert [client_of(one).post(webhook + "remove/").status_code for one in (assistant, instructor)] == [404, 302]
