"""PostgreSQL compiles a query that it guesses is costly. In a large class that can add half a second to a page."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper


def stop_compiling(connection: BaseDatabaseWrapper, **_: Any) -> None:
    """For a new connection."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")
