"""Migrating takes longer than most files' tests, so an empty SQLite database is kept until a migration changes."""

import hashlib
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.db import connection
from django.test.utils import setup_databases, teardown_databases

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def django_db_setup(request, django_test_environment, django_db_blocker, django_db_modify_db_settings):
    can_keep = connection.vendor == "sqlite" and hasattr(request.config, "cache")
    kept = request.config.cache.mkdir("databases") / _schema_fingerprint() if can_keep else None
    if kept and kept.exists():
        shutil.copy(kept, connection.settings_dict["TEST"]["NAME"])
    with django_db_blocker.unblock():
        databases = setup_databases(verbosity=0, interactive=False, keepdb=can_keep, serialized_aliases=())
        if kept and not kept.exists():
            _keep(kept)
    yield
    with django_db_blocker.unblock():
        teardown_databases(databases, verbosity=0)


def _schema_fingerprint():
    files = [*ROOT.glob("peergrade/*/migrations/*.py"), *ROOT.glob("mechanisms/migrations/*.py")]
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted([*files, ROOT / "requirements.txt"]))
    ).hexdigest()


def _keep(path):
    # Another worker may be doing the same.
    draft = path.with_suffix(f".{os.getpid()}")
    with closing(sqlite3.connect(draft)) as copy:
        connection.ensure_connection()
        connection.connection.backup(copy)
    draft.replace(path)
