"""Signing one message and posting it. It is the scheme of standardwebhooks.com."""

import base64
import hmac
import json
import socket
import ssl
import threading
from collections.abc import Mapping
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse

from django.utils import timezone

from mechanisms import jobs
from peergrade.api.models import Delivery
from peergrade.api.models.webhook import SECRET_PREFIX
from peergrade.api.webhooks import destinations
from peergrade.api.webhooks.destinations import Destination
from peergrade.courses.errors import Refused

CONNECT_SECONDS = 3.0
REPLY_SECONDS = 10.0
ADDRESSES_TRIED = 3
GONE = 410


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix(SECRET_PREFIX))
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def deliver(delivery: Delivery) -> None:
    body = json.dumps(delivery.payload).encode()
    message_id, now = str(delivery.message_id), int(timezone.now().timestamp())
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "peergrade",
        "Webhook-Id": message_id,
        "Webhook-Timestamp": str(now),
        "Webhook-Signature": signature(delivery.webhook.secret, message_id, now, body),
    }
    try:
        reply = _post(destinations.parse(delivery.webhook.url), body, headers)
    except Refused as refusal:
        raise jobs.GiveUp(_log(delivery, None, refusal.message)) from refusal
    except (OSError, HTTPException) as error:
        raise jobs.TryLater(_log(delivery, None, _in_words(error))) from error
    if 200 <= reply.status < 300:
        _log(delivery, reply.status, "")
        return
    note = " Redirects are not followed." if 300 <= reply.status < 400 else ""
    problem = _log(delivery, reply.status, f"The receiver answered {reply.status}.{note}")
    if reply.status == GONE:
        raise jobs.GiveUp(problem)
    asked = reply.getheader("Retry-After", "").strip()
    raise jobs.TryLater(problem, float(asked) if asked.isdecimal() else 0)


def _post(destination: Destination, body: bytes, headers: Mapping[str, str]) -> HTTPResponse:
    """Only the reply's status and headers are read."""
    link = _connect(destination)
    link.settimeout(REPLY_SECONDS)
    # A socket's timeout starts again with each byte, so a receiver could drip its reply for ever.
    with link.dup() as same_link, closing(HTTPConnection(destination.host)) as http:
        too_late = threading.Event()
        deadline = threading.Timer(REPLY_SECONDS, _hang_up, [same_link, too_late])
        deadline.start()
        try:
            if destination.secure:
                link = ssl.create_default_context().wrap_socket(link, server_hostname=destination.host)
            http.sock = link
            http.request("POST", destination.target, body, {"Host": destination.authority, **headers})
            with http.getresponse() as reply:
                # http.client takes our own hanging up for the end of the headers.
                if too_late.is_set():
                    raise TimeoutError
                return reply
        finally:
            deadline.cancel()
            link.close()


def _connect(destination: Destination) -> socket.socket:
    problem = OSError()
    for address in destinations.checked_addresses(destination)[:ADDRESSES_TRIED]:
        try:
            return socket.create_connection((str(address), destination.port), CONNECT_SECONDS)
        except OSError as error:
            problem = error
    raise problem


def _hang_up(link: socket.socket, too_late: threading.Event) -> None:
    too_late.set()
    with suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)


def _in_words(error: Exception) -> str:
    # Never the error's own text, which can quote what the other server sent.
    if isinstance(error, socket.gaierror):
        return "The name could not be looked up."
    if isinstance(error, ssl.SSLCertVerificationError):
        return "The receiver's certificate is not valid for its name, or is not trusted."
    if isinstance(error, ConnectionRefusedError):
        return "The connection was refused."
    return f"No proper reply came within {REPLY_SECONDS:g} seconds."


def _log(delivery: Delivery, status_code: int | None, error: str) -> str:
    attempt = {"at": timezone.now().isoformat(), "status_code": status_code, "error": error}
    Delivery.objects.filter(pk=delivery.pk).update(log=[*delivery.log, attempt])
    return error
