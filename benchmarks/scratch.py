"""Importing this sets Django up on a throwaway data folder, database and Redis prefix. Import it before any model.

DATABASE_URL and REDIS_URL only name the servers: nothing that is already on them is read or changed.
"""

import atexit
import os
import platform
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import django
import psycopg
import redis
from django.core.management import call_command
from django.db import connection

NAME = f"benchmark_peergrade_{uuid.uuid4().hex[:12]}"
DATABASE_SERVER, REDIS_SERVER = os.getenv("DATABASE_URL", ""), os.getenv("REDIS_URL", "")

_folder = tempfile.mkdtemp(prefix="peergrade-benchmark-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ.update(
    DJANGO_SETTINGS_MODULE="peergrade.settings",
    PEERGRADE_DATA_DIR=_folder,
    PEERGRADE_REDIS_PREFIX=f"{NAME}:",
    PEERGRADE_URL="http://127.0.0.1:8000",
    EMAIL_URL="dummymail://",
)
if DATABASE_SERVER:
    os.environ["DATABASE_URL"] = urlsplit(DATABASE_SERVER)._replace(path=f"/{NAME}").geturl()
django.setup()


@contextmanager
def database() -> Iterator[None]:
    _on_server(f"CREATE DATABASE {NAME}")
    try:
        call_command("migrate", verbosity=0)
        load = os.getloadavg()[0]
        print(
            f"{connection.display_name}, {os.cpu_count()} {platform.machine()} cores, load {load:.1f}. Simulated data."
        )
        yield
    finally:
        connection.close()
        _on_server(f"DROP DATABASE {NAME} WITH (FORCE)")
        if REDIS_SERVER:
            server = redis.Redis.from_url(REDIS_SERVER)
            for key in server.scan_iter(f"{NAME}:*"):
                server.delete(key)


def vacuum() -> None:
    """On PostgreSQL, do now what autovacuum would do within a minute or so. Nothing does it on SQLite."""
    if DATABASE_SERVER:
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")


def _on_server(statement: str) -> None:
    if DATABASE_SERVER:
        with psycopg.connect(DATABASE_SERVER, autocommit=True) as server:
            server.execute(statement)
