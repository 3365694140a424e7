from ipaddress import ip_network

import pytest
from django.core.management import call_command
from django.test import Client, RequestFactory

from peergrade.accounts.actions import create_instructor
from peergrade.accounts.throttling import client_address

EMAIL, PASSWORD = "one@example.edu", "correct horse staple"
PROXY, GUESSER, OWNER = "192.0.2.1", "198.51.100.7", "203.0.113.9"


def sign_in(password, **meta):
    return Client().post("/sign-in/", {"username": EMAIL, "password": password}, **meta).status_code


@pytest.fixture(autouse=True)
def _account_behind_a_proxy(db, clock, settings):
    settings.TRUSTED_PROXIES = [ip_network("192.0.2.0/24")]
    create_instructor(EMAIL, password=PASSWORD)


def test_trying_during_the_lock_does_not_lengthen_it(clock):
    for _ in range(10):
        sign_in("a guess")
    clock.advance(minutes=14)
    assert (sign_in(PASSWORD), sign_in("a guess")) == (429, 429)
    clock.advance(minutes=2)
    assert sign_in(PASSWORD) == 302


def test_the_documented_command_lifts_a_lock():
    for _ in range(10):
        sign_in("a guess")
    assert sign_in(PASSWORD) == 429
    call_command("axes_reset_username", EMAIL)
    assert sign_in(PASSWORD) == 302


def test_behind_a_proxy_guessing_locks_out_only_the_guesser():
    for attempt in range(10):
        sign_in("a guess", REMOTE_ADDR=PROXY, HTTP_X_FORWARDED_FOR=f"203.0.113.{attempt}, {GUESSER}")
    assert sign_in(PASSWORD, REMOTE_ADDR=PROXY, HTTP_X_FORWARDED_FOR=GUESSER) == 429
    assert sign_in(PASSWORD, REMOTE_ADDR=PROXY, HTTP_X_FORWARDED_FOR=OWNER) == 302


@pytest.mark.parametrize(
    ("peer", "forwarded", "client"),
    [
        (GUESSER, OWNER, GUESSER),
        (PROXY, "", PROXY),
        (PROXY, f"{OWNER}, 192.0.2.2", OWNER),
        (PROXY, f"{OWNER}, unknown", PROXY),
        (PROXY, f"{OWNER}:50123", OWNER),
        (PROXY, "[2001:db8::1]:50123", "2001:db8::1"),
        (f"::ffff:{PROXY}", OWNER, OWNER),
    ],
)
def test_only_what_a_trusted_proxy_says_is_believed(peer, forwarded, client):
    assert client_address(RequestFactory().get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded)) == client
