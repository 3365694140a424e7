"""Checking the broker, and upkeep of the SQLite one that stands in for Redis."""

import sqlite3
from contextlib import closing

from celery import current_app
from django.conf import settings

QUEUES = ("default", "slow")


def prepare_broker() -> None:
    """Create the tables and queues before several processes race to."""
    if settings.REDIS_URL:
        return
    with closing(sqlite3.connect(settings.BROKER_FILE)) as database:
        database.execute("PRAGMA journal_mode=WAL")
    with current_app.connection_for_write() as connection:
        for queue in QUEUES:
            connection.default_channel.queue_declare(queue)


def delete_delivered_messages() -> None:
    """The SQL transport only hides a message once it is delivered."""
    if not settings.REDIS_URL and settings.BROKER_FILE.exists():
        with closing(sqlite3.connect(settings.BROKER_FILE, timeout=5)) as database, database:
            database.execute("DELETE FROM kombu_message WHERE NOT visible")


def broker_problem() -> str:
    """Empty if the broker answers."""
    try:
        with current_app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except Exception as error:
        return str(error) or type(error).__name__
    return ""
