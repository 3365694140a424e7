"""A closed page may leave a request running, and on PostgreSQL that deadlocks with emptying the tables."""

import threading
import time

import pytest
from django.core.signals import request_finished, request_started

QUIET_SECONDS, MOST_SECONDS = 0.2, 30
_serving = set()


def _began(**_):
    if threading.current_thread() is not threading.main_thread():
        _serving.add(threading.current_thread())


def _ended(**_):
    _serving.discard(threading.current_thread())


request_started.connect(_began)
request_finished.connect(_ended)


@pytest.fixture(autouse=True)
def _requests_end_before_the_tables_are_emptied(request):
    if "live_server" not in request.fixturenames:
        yield
        return
    # Asked for first, so that it is torn down after this.
    request.getfixturevalue("transactional_db")
    yield
    deadline = time.monotonic() + MOST_SECONDS
    time.sleep(QUIET_SECONDS)
    while any(thread.is_alive() for thread in _serving.copy()) and time.monotonic() < deadline:
        time.sleep(QUIET_SECONDS)
