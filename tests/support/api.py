"""Calling the API in this process, and receiving its webhooks on loopback."""

import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from urllib.parse import urlsplit

import pytest
from django.conf import settings
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from peergrade.api.actions.tokens import create_token
from peergrade.api.webhooks import destinations
from tests.support.database import ROOT

LOOPBACK = "127.0.0.1"
_receiving = set()


class Api:
    """Each call checks the reply's status and returns its JSON."""

    def __init__(self, person, **scope):
        self.secret = create_token(getattr(person, "user", person), "Test", **{"can_write": True, **scope})
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"})

    def send(self, method, path, body=None):
        url = path if path.startswith(("http", "/")) else f"/api/v1/{path}"
        if method == "get":
            return self.client.get(url, body)
        return getattr(self.client, method)(url, body or {}, content_type="application/json")

    def get(self, path, status=200, /, **query):
        return _checked(self.send("get", path, query), status)

    def post(self, path, status=200, /, **body):
        return _checked(self.send("post", path, body), status)

    def put(self, path, status=200, /, **body):
        return _checked(self.send("put", path, body), status)

    def patch(self, path, status=200, /, **body):
        return _checked(self.send("patch", path, body), status)

    def delete(self, path, status=204, /):
        return _checked(self.send("delete", path), status)

    def upload(self, path, status=201, /, **form):
        return _checked(self.client.post(f"/api/v1/{path}", form), status)

    def rows(self, path, /, **query):
        page = self.get(path, **query)
        rows = page["results"]
        while page.get("next"):
            page = self.get(page["next"])
            rows += page["results"]
        return rows


def _checked(reply, status):
    assert reply.status_code == status, reply.content
    return reply.json() if reply.content else None


def documented(heading, folder):
    """The Python under a heading of docs/api.md, saved as a file."""
    section = (ROOT / "docs" / "api.md").read_text().split(f"# {heading}\n")[1]
    script = folder / "documented.py"
    script.write_text(section.split("```python\n")[1].split("```")[0])
    return str(script)


def places(refusal):
    return [(fault["item"], fault["field"]) for fault in refusal["errors"]]


def text_file(text, name="reviews.csv"):
    return SimpleUploadedFile(name, text.encode())


def answers(ideas="Good", style="Fair"):
    """For builders.make_rubric."""
    return [{"criterion": "Ideas", "level": ideas}, {"criterion": "Style", "level": style}]


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.received.append((self.path, self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        reply = self.server.replies.pop(0) if self.server.replies else (204, {})
        if callable(reply):
            return reply(self.wfile)
        self.send_response(reply[0])
        for name, value in reply[1].items():
            self.send_header(name, value)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def receiver(tls=None):
    """A server that keeps what it `received`, and answers with its `replies` and then 204."""
    with ThreadingHTTPServer((LOOPBACK, 0), _Receiver) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.received, server.replies, server.url = [], [], f"http://127.0.0.1:{server.server_port}/hook"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        _receiving.add(server.server_address)
        try:
            yield server
        finally:
            _receiving.remove(server.server_address)
            server.shutdown()


def only_known_names(monkeypatch):
    """Replace the webhooks' look-ups with a table, in which each name has a list of answers that are used in turn."""
    known = {}

    def look_up(host):
        if host == LOOPBACK:
            return [ip_address(host)]
        if not known.get(host):
            raise socket.gaierror
        return [ip_address(text) for text in known[host].pop(0)]

    monkeypatch.setattr(destinations, "look_up", look_up)
    return known


@contextmanager
def only_own_servers():
    """Whatever the product's guard does, this process's sockets reach only a `receiver` or the tests' own Redis.

    Gives the list of connections and look-ups that it stopped.
    """
    stopped, connect, getaddrinfo = [], socket.socket.connect, socket.getaddrinfo
    redis = urlsplit(settings.REDIS_URL or "")
    hosts = {LOOPBACK, redis.hostname, settings.DATABASES["default"].get("HOST")} - {None, ""}
    to_redis = {entry[4][:2] for entry in getaddrinfo(redis.hostname, redis.port or 6379)} if redis.hostname else set()

    def stop(target):
        stopped.append(target)
        raise PermissionError(f"the test does not allow {target}")

    def checked_connect(link, address):
        return connect(link, address) if address[:2] in _receiving | to_redis else stop(address)

    def checked_look_up(host, *rest, **options):
        return getaddrinfo(host, *rest, **options) if host in hosts else stop(host)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", checked_connect)
        patch.setattr(socket, "getaddrinfo", checked_look_up)
        yield stopped
