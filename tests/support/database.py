"""Migrating takes longer than most files' tests, so it is done once, and each database is a copy of the result.

SQLite's is kept until a migration changes. PostgreSQL's is dropped after the run, to leave nothing on the server.
"""

import hashlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import uuid
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from django.db import connection
from django.db.models.signals import post_migrate
from django.test.utils import setup_databases, teardown_databases

ROOT = Path(__file__).resolve().parents[2]
MANAGE = [sys.executable, str(ROOT / "manage.py")]
KEPT = ROOT / ".pytest_cache" / "databases"
# The workers inherit it.
TEMPLATE = os.environ.setdefault("PEERGRADE_TEST_TEMPLATE", f"test_peergrade_{uuid.uuid4().hex[:12]}")
SECONDS_TO_MIGRATE = 600


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_blocker, django_db_modify_db_settings):
    # Django would list its permissions again each time that the tables are emptied, and the project uses none.
    post_migrate.disconnect(dispatch_uid="django.contrib.auth.management.create_permissions")
    options = connection.settings_dict["TEST"]
    if on_sqlite := connection.vendor == "sqlite":
        shutil.copy(migrated_file(), options["NAME"])
    else:
        options["TEMPLATE"] = migrated_template()
    with django_db_blocker.unblock():
        databases = setup_databases(verbosity=0, interactive=False, keepdb=on_sqlite, serialized_aliases=())
    yield
    with django_db_blocker.unblock():
        teardown_databases(databases, verbosity=0)


def pytest_sessionfinish(session):
    if connection.vendor == "postgresql" and not hasattr(session.config, "workerinput"):
        on_the_server(f"DROP DATABASE IF EXISTS {TEMPLATE} WITH (FORCE)")


def migrated_file():
    KEPT.mkdir(parents=True, exist_ok=True)
    kept = KEPT / _schema_fingerprint()
    with closing(sqlite3.connect(KEPT / "lock", timeout=SECONDS_TO_MIGRATE)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not kept.exists():
            with tempfile.TemporaryDirectory(dir=KEPT) as folder:
                draft = Path(folder) / "draft"
                _migrate(f"sqlite:///{draft}")
                draft.replace(kept)
    return kept


def migrated_template():
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute("SELECT pg_advisory_lock(hashtext(%s))", [TEMPLATE])
        if not server.execute("SELECT FROM pg_database WHERE datname = %s", [TEMPLATE]).rowcount:
            server.execute(f"CREATE DATABASE {TEMPLATE}")
            _migrate(address_of(TEMPLATE))
    return TEMPLATE


def address_of(database):
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{database}").geturl()


def on_the_server(statement):
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(statement)


def _migrate(address):
    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "peergrade.settings", "DATABASE_URL": address}
    done = subprocess.run([*MANAGE, "migrate", "--skip-checks"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def _schema_fingerprint():
    files = [*ROOT.glob("peergrade/*/migrations/*.py"), *ROOT.glob("mechanisms/migrations/*.py")]
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted([*files, ROOT / "requirements.txt"]))
    ).hexdigest()
