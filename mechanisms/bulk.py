"""Moving many rows in and out of the database without a model instance for each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain, islice, repeat
from operator import add
from typing import Any, TypeVar

import numpy as np
import psycopg
from django.db import connection, transaction
from django.db.models import Field, Model, QuerySet

from mechanisms.core.arrays import Floats, Ints
from mechanisms.foreign_keys import Rows, checked_together
from mechanisms.prepared import cursor_for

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
    quote, columns = connection.ops.quote_name, {field.attname: str(field.column) for field in model._meta.fields}
    settings = ", ".join(f"{quote(columns[name])} = %s" for name in fields)
    statement = f"UPDATE {quote(model._meta.db_table)} SET {settings} WHERE id = %s"
    _run_for_each(statement, [(*map(prepared, values), pk) for pk, *values in rows])


def delete_rows(model: type[Model], field: str, values: Iterable[int]) -> None:
    """For rows that nothing points at: there is no cascade and no signal."""
    quote, column = connection.ops.quote_name, next(one.column for one in model._meta.fields if one.attname == field)
    statement = f"DELETE FROM {quote(model._meta.db_table)} WHERE {quote(str(column))} = %s"
    _run_for_each(statement, [(value,) for value in values])


def insert_rows(model: type[Model], fields: Sequence[str], rows: Rows, **shared: Any) -> None:
    """Insert rows of plain values (numbers, text, printed JSON, bytes, None).

    `shared` is the same in every row, and may hold times. Other fields get their default, once.
    """
    filled, same = _with_defaults(model, fields, shared)
    table, columns = model._meta.db_table, [str(field.column) for field in filled]
    if connection.vendor != "postgresql":
        _insert_values(table, columns, rows, same)
        return
    # Binary spares both sides the printing and parsing of numbers and times, and halves the size of bytes.
    types = [str(field.db_type(connection)).partition("(")[0] for field in filled]
    has_printed_json = "jsonb" in types[: len(fields)]
    with checked_together(table, columns, _followed_by(rows, same)) as checked:
        added = _copy(table, columns, checked, () if has_printed_json else types)
    _update_statistics(table, added)


def insert_prepared(table: str, columns: Sequence[str], rows: Rows) -> None:
    """Insert values that are already in the database's own form. They may point at rows that are yet to come."""
    if connection.vendor == "postgresql":
        _update_statistics(table, _copy(table, columns, rows))
    else:
        _insert_values(table, columns, rows)


def insert_columns(model: type[Model], columns: Mapping[str, Column], **shared: int) -> None:
    """Insert equally long columns of numbers (NaN for NULL) or bytes. `shared` is the same in every row."""
    values = [nullable(column) if isinstance(column, np.ndarray) else column for column in columns.values()]
    insert_rows(model, list(columns), zip(*values, strict=False), **shared)


def read_numbers(query: QuerySet[Any], *fields: str, in_order: bool = False) -> Floats:
    """Numeric columns as a (fields × rows) array, with NaN for NULL. Ids are exact up to 2**53."""
    sql, parameters = (query if in_order else query.order_by()).values_list(*fields).query.sql_with_params()
    if connection.vendor == "postgresql":
        return _read_packed(sql, parameters, len(fields))
    chunks = [np.empty((0, len(fields)))]
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        while rows := cursor.fetchmany(CHUNK_ROWS):
            chunks.append(np.array(rows, dtype=np.float64))
    return np.concatenate(chunks).T


def read_ids(query: QuerySet[Any], *fields: str, in_order: bool = False) -> Ints:
    """As `read_numbers`, for whole numbers, with 0 for NULL."""
    return np.nan_to_num(read_numbers(query, *fields, in_order=in_order)).astype(np.int64)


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
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        cursor.execute("SELECT reltuples FROM pg_class WHERE oid = %s::regclass", [name])
        if added > cursor.fetchone()[0] / 10:
            # A tenth of the usual sample will do until autovacuum comes.
            cursor.execute("SET LOCAL default_statistics_target = 10")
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
    model: type[Model], names: Sequence[str], shared: Mapping[str, Any]
) -> tuple[list["Field[Any, Any]"], tuple[Any, ...]]:
    """Every field to fill, and the values of those after `names`."""
    given = [next(f for f in model._meta.fields if name in (f.name, f.attname)) for name in (*names, *shared)]
    blank = model()
    rest = [f for f in model._meta.fields if f not in given and not f.primary_key and not f.has_db_default()]
    defaults = (field.get_db_prep_save(field.pre_save(blank, add=True), connection) for field in rest)
    return [*given, *rest], (*map(prepared, shared.values()), *defaults)


def _run_for_each(statement: str, rows: Sequence[Sequence[Any]]) -> None:
    if len(rows) == 1:
        with cursor_for(statement) as cursor:
            cursor.execute(statement, rows[0])
    elif rows:
        with connection.cursor() as cursor:
            cursor.executemany(statement, rows)


def _followed_by(rows: Rows, same: tuple[Any, ...]) -> Rows:
    return map(add, map(tuple, rows), repeat(same)) if same else rows


def _copy(table: str, columns: Sequence[str], rows: Rows, binary_types: Sequence[str] = ()) -> int:
    statement = f"COPY {_target(table, columns)} FROM STDIN (FORMAT {'binary' if binary_types else 'text'})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.cursor.copy(statement) as copy:
            if binary_types:
                copy.set_types(binary_types)
            for row in rows:
                copy.write_row(row)
        return int(cursor.rowcount)


def _insert_values(table: str, columns: Sequence[str], rows: Rows, same: Sequence[Any] = ()) -> None:
    """For SQLite. It notes the table's last id after each statement, so many rows share one, and bind `same` once."""
    width, rest = len(columns) - len(same), iter(rows)
    start, marks = f"INSERT INTO {_target(table, columns)} SELECT *{', ?' * len(same)}", f"({', '.join('?' * width)})"
    connection.ensure_connection()
    with connection.wrap_database_errors:
        while some := list(islice(rest, (SQLITE_VALUES - len(same)) // width)):
            statement = f"{start} FROM (VALUES {', '.join([marks] * len(some))})"
            connection.connection.execute(statement, [*same, *chain.from_iterable(some)])


def _target(table: str, columns: Sequence[str]) -> str:
    quote = connection.ops.quote_name
    return f"{quote(table)} ({', '.join(map(quote, columns))})"
