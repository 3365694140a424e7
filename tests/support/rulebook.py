"""Watches every statement of every test, and fails a test in which code outside the actions wrote a course's table."""

import re
import sys
from pathlib import Path

import pytest
from django.db import connections
from django.db.backends.signals import connection_created

from mechanisms import bulk

ROOT = f"{Path(__file__).resolve().parents[2]}/"
WRITE = re.compile(r'\s*(?:INSERT (?:OR IGNORE )?INTO|UPDATE|DELETE FROM) "?(courses_\w+)', re.IGNORECASE)
# These write for whoever calls them.
TOOLS = ("mechanisms/bulk.py", "peergrade/courses/models/", "tests/support/rulebook.py", ".venv/")
# Besides the actions: the queue keeps the state of jobs, restoring fills an empty site, and tests build their own rows.
WRITERS = (
    "peergrade/courses/actions/",
    "mechanisms/jobs.py",
    "peergrade/operations/backup.py",
    "tests/",
    "benchmarks/",
)
trespasses = []


def _check(table):
    frame = sys._getframe()
    while frame:
        name = frame.f_code.co_filename
        if name.startswith(ROOT) and not (path := name.removeprefix(ROOT)).startswith(TOOLS):
            if not path.startswith(WRITERS) and "/migrations/" not in path:
                trespasses.append(f"{path}:{frame.f_lineno} writes {table}")
            return
        frame = frame.f_back


def _watch_statement(execute, sql, *rest):
    if found := WRITE.match(str(sql)):
        _check(found[1])
    return execute(sql, *rest)


def _watch_connection(connection, **_):
    if _watch_statement not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _watch_statement)


connection_created.connect(_watch_connection)


@pytest.fixture(autouse=True)
def only_actions_write(monkeypatch):
    """It reports afterwards, as a job would swallow an error raised on the spot."""
    target = bulk._target

    def watched_target(table, columns):
        # Bulk inserts go round Django's cursor.
        if table.startswith("courses_"):
            _check(table)
        return target(table, columns)

    monkeypatch.setattr(bulk, "_target", watched_target)
    for connection in connections.all():
        _watch_connection(connection)
    yield trespasses
    found = sorted(set(trespasses))
    trespasses.clear()
    assert not found, "Move these writes into peergrade/courses/actions/:\n" + "\n".join(found)
