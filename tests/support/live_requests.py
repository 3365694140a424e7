"""The live server, which shares the tests' process and database."""

import threading
import time

import pytest
from django.core.handlers.wsgi import WSGIHandler
from django.core.servers.basehttp import WSGIRequestHandler
from django.core.signals import request_finished, request_started

QUIET_SECONDS, POLL_SECONDS, MOST_SECONDS = 0.2, 0.02, 30
_serving = set()


def _began(**_):
    if threading.current_thread() is not threading.main_thread():
        _serving.add(threading.current_thread())


def _ended(**_):
    _serving.discard(threading.current_thread())


request_started.connect(_began)
request_finished.connect(_ended)


@pytest.fixture(scope="session")
def _served_as_on_a_site(live_server):
    """Django's test server has a browser ask for each static file again, and holds each reply's end back for 40 ms."""
    WSGIRequestHandler.disable_nagle_algorithm = True
    live_server.thread.httpd.set_app(WSGIHandler())


@pytest.fixture(autouse=True)
def _requests_end_before_the_tables_are_emptied(request):
    """A closed page may leave a request running, and on PostgreSQL that deadlocks with emptying the tables."""
    if "live_server" not in request.fixturenames:
        yield
        return
    request.getfixturevalue("_served_as_on_a_site")
    # Asked for first, so that it is torn down after this.
    request.getfixturevalue("transactional_db")
    yield
    deadline = time.monotonic() + MOST_SECONDS
    if "browser" in request.fixturenames:
        time.sleep(QUIET_SECONDS)
    while any(thread.is_alive() for thread in _serving.copy()) and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
