"""Checking the foreign keys of many new rows at once, on PostgreSQL.

PostgreSQL runs a query for each key of each row, which takes several times as long as storing the row. The check here
is the same one, for all the rows together: each row that they point at must exist, and is locked against deletion.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

from django.db import DatabaseError, IntegrityError, connection, transaction

Rows = Iterable[Sequence[Any]]
# With fewer rows, PostgreSQL's own way is as quick.
MANY_ROWS = 1000

# A row for each trigger that an insert fires. It has nulls unless the trigger checks a foreign key of one column.
_INSERT_TRIGGERS = """
    SELECT own.attname, key.confrelid::regclass::text, theirs.attname
    FROM pg_trigger
    LEFT JOIN pg_constraint key ON key.oid = tgconstraint AND key.contype = 'f' AND cardinality(key.conkey) = 1
    LEFT JOIN pg_attribute own ON own.attrelid = key.conrelid AND own.attnum = key.conkey[1]
    LEFT JOIN pg_attribute theirs ON theirs.attrelid = key.confrelid AND theirs.attnum = key.confkey[1]
    WHERE tgrelid = %s::regclass AND tgtype & 4 > 0
"""


class _Key(NamedTuple):
    column: str
    target_table: str
    target_column: str


@contextmanager
def checked_together(table: str, columns: Sequence[str], rows: Rows) -> Iterator[Rows]:
    """The block inserts the rows that it is given, and writes nothing else. What they point at must already exist.

    PostgreSQL checks them itself if they are few, if the table has other triggers, or if the database's user may not
    set `session_replication_role`.
    """
    rest = iter(rows)
    first = list(islice(rest, MANY_ROWS))
    keys = _keys_of(table, columns) if len(first) == MANY_ROWS else []
    if not keys:
        yield chain(first, rest)
        return
    # Any error dooms the transaction, which takes back both the rows and the setting.
    with transaction.atomic(savepoint=False):
        if not _suspend_triggers():
            yield chain(first, rest)
            return
        named: dict[int, set[int | None]] = {columns.index(key.column): set() for key in keys}
        yield chain.from_iterable(_noting(named, chain(first, rest)))
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL session_replication_role TO DEFAULT")
        for key in keys:
            _lock_targets(table, key, named[columns.index(key.column)] - {None})


def _keys_of(table: str, columns: Sequence[str]) -> list[_Key]:
    """None at all, unless checking them would do everything that the table's triggers do."""
    with connection.cursor() as cursor:
        cursor.execute(_INSERT_TRIGGERS, [connection.ops.quote_name(table)])
        keys = [_Key(*row) for row in cursor.fetchall()]
    return keys if all(key.column in columns for key in keys) else []


def _suspend_triggers() -> bool:
    """For this transaction alone. Hosted servers grant the right in ways of their own, so only trying tells."""
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL session_replication_role TO replica")
    except DatabaseError:
        return False
    return True


def _noting(named: dict[int, set[int | None]], rows: Iterator[Sequence[Any]]) -> Iterator[Rows]:
    while some := list(islice(rows, MANY_ROWS)):
        for place, ids in named.items():
            ids.update(map(itemgetter(place), some))
        yield some


def _lock_targets(table: str, key: _Key, ids: Collection[int | None]) -> None:
    target = f"{key.target_table} WHERE {connection.ops.quote_name(key.target_column)} = ANY(%s)"
    with connection.cursor() as cursor:
        listed = "{" + ",".join(map(str, ids)) + "}"
        cursor.execute(f"SELECT count(*) FROM (SELECT FROM {target} FOR KEY SHARE) AS found", [listed])
        if missing := len(ids) - cursor.fetchone()[0]:
            raise IntegrityError(f"{table}.{key.column} names {missing} row(s) that {key.target_table} does not have.")
