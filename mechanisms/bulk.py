"""Moving many rows in and out of the database without a model instance for each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain, islice, repeat
from typing import Any, TypeVar

import numpy as np
import psycopg
from django.db import connection
from django.db.models import Field, Model, QuerySet

from mechanisms.core.arrays import Floats, Ints

_Item = TypeVar("_Item")
BATCH = 500
SQLITE_VALUES = 999
CHUNK_ROWS = 50_000
ROWS_WORTH_ANALYSING = 1000
Column = Floats | Ints | Iterable[Any]


def batches(items: Iterable[_Item]) -> Iterator[list[_Item]]:
    """SQLite limits the number of values in one query."""
    rest = iter(items)
    while batch := list(islice(rest, BATCH)):
        yield batch


def prepared(value: Any) -> Any:
    """A plain value or a time, in the database's own form."""
    return connection.ops.adapt_datetimefield_value(value) if isinstance(value, datetime) else value


def update_rows(model: type[Model], fields: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Each row is an id, then a plain value or a time for each field. Far quicker than `bulk_update`."""
    if not rows:
        return
    quote, columns = connection.ops.quote_name, {field.attname: str(field.column) for field in model._meta.fields}
    settings = ", ".join(f"{quote(columns[name])} = %s" for name in fields)
    with connection.cursor() as cursor:
        statement = f"UPDATE {quote(model._meta.db_table)} SET {settings} WHERE id = %s"
        cursor.executemany(statement, [(*map(prepared, values), pk) for pk, *values in rows])


def insert_rows(model: type[Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of plain values (numbers, text, bytes, None). Other fields get their default, once."""
    filled, rows = _with_defaults(model, fields, rows)
    insert_prepared(model._meta.db_table, [str(field.column) for field in filled], rows)


def insert_prepared(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert values that are already in the database's own form."""
    target = _target(table, columns)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            _update_statistics(table, cursor.rowcount)
            return
        # SQLite notes the table's last id after each statement, so many rows share one.
        marks, rest = f"({', '.join('?' * len(columns))})", iter(rows)
        while some := list(islice(rest, SQLITE_VALUES // len(columns))):
            statement = f"INSERT INTO {target} VALUES {', '.join([marks] * len(some))}"
            connection.connection.execute(statement, list(chain.from_iterable(some)))


def insert_columns(model: type[Model], columns: Mapping[str, Column], **shared: int) -> None:
    """Insert equally long columns of numbers (NaN for NULL) or bytes. `shared` is the same in every row."""
    values = [nullable(column) if isinstance(column, np.ndarray) else column for column in columns.values()]
    fields, rows = _with_defaults(model, [*columns, *shared], zip(*values, *map(repeat, shared.values()), strict=False))
    if connection.vendor != "postgresql":
        insert_prepared(model._meta.db_table, [str(field.column) for field in fields], rows)
        return
    # Binary spares both sides the printing and parsing of numbers, and halves the size of bytes.
    target = _target(model._meta.db_table, [str(field.column) for field in fields])
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(f"COPY {target} FROM STDIN (FORMAT binary)") as copy,
    ):
        copy.set_types([field.db_type(connection) for field in fields])
        for row in rows:
            copy.write_row(row)


def read_numbers(query: QuerySet[Any], *fields: str) -> Floats:
    """Numeric columns as a (fields × rows) array, with NaN for NULL. Ids are exact up to 2**53."""
    sql, parameters = query.order_by().values_list(*fields).query.sql_with_params()
    if connection.vendor == "postgresql":
        return _read_packed(sql, parameters, len(fields))
    chunks = [np.empty((0, len(fields)))]
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        while rows := cursor.fetchmany(CHUNK_ROWS):
            chunks.append(np.array(rows, dtype=np.float64))
    return np.concatenate(chunks).T


def nullable(values: Floats | Ints) -> list[Any]:
    """The values as Python numbers, with None for NaN."""
    listed: list[Any] = values.tolist()
    for place in np.flatnonzero(np.isnan(values)).tolist() if values.dtype.kind == "f" else ():
        listed[place] = None
    return listed


def find_pairs(wanted: tuple[Ints, Ints], held: tuple[Ints, Ints]) -> Ints:
    """For each wanted pair of ids, its place among the distinct pairs held, or -1."""
    if not len(held[0]):
        return np.full(len(wanted[0]), -1)
    span = int(max(wanted[1].max(initial=0), held[1].max())) + 1
    keys, asked = held[0] * span + held[1], wanted[0] * span + wanted[1]
    order = np.argsort(keys)
    place = order[np.minimum(np.searchsorted(keys[order], asked), len(keys) - 1)]
    return np.where(keys[place] == asked, place, -1)


def _update_statistics(table: str, added: int) -> None:
    """Scoring follows an import at once, before autovacuum has seen it. Plans made blind can take minutes."""
    if added < ROWS_WORTH_ANALYSING:
        return
    name = connection.ops.quote_name(table)
    with connection.cursor() as cursor:
        cursor.execute("SELECT reltuples FROM pg_class WHERE oid = %s::regclass", [name])
        if added > cursor.fetchone()[0] / 10:
            # The lock lasts until the transaction ends, and two imports must not wait for each other's.
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {name}")


def _read_packed(sql: str, parameters: Sequence[Any], width: int) -> Floats:
    """PostgreSQL sends each column as one string of doubles, so that Python never touches a row.

    Its reply may be 1 GB at most, which is 130 million numbers.
    """
    names = [f"column{n}" for n in range(width)]
    packed = ", ".join(f"string_agg(float8send(coalesce({name}::float8, 'NaN')), '')" for name in names)
    connection.ensure_connection()
    inner = connection.ops.compose_sql(sql, parameters)  # type: ignore[attr-defined]
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        cursor.execute(f"SELECT {packed} FROM ({inner}) AS found ({', '.join(names)})".encode(), binary=True)
        columns = cursor.fetchall()[0]
    return np.array([np.frombuffer(column or b"", ">f8") for column in columns], np.float64)


def _with_defaults(
    model: type[Model], names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> tuple[list["Field[Any, Any]"], Iterable[Sequence[Any]]]:
    given = [next(f for f in model._meta.fields if name in (f.name, f.attname)) for name in names]
    blank = model()
    rest = [f for f in model._meta.fields if f not in given and not f.primary_key and not f.has_db_default()]
    defaults = tuple(field.get_db_prep_save(field.pre_save(blank, add=True), connection) for field in rest)
    return [*given, *rest], ((*row, *defaults) for row in rows) if defaults else rows


def _target(table: str, columns: Sequence[str]) -> str:
    quote = connection.ops.quote_name
    return f"{quote(table)} ({', '.join(map(quote, columns))})"
