"""Moving many rows in and out of the database without a model instance for each."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import Model, QuerySet

from mechanisms.core.arrays import Floats, Ints

CHUNK_ROWS = 50_000


def insert_rows(model: type[Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of plain values (numbers, text, bytes, None). Other fields get their default, once."""
    given = [next(f for f in model._meta.fields if name in (f.name, f.attname)) for name in fields]
    blank = model()
    rest = [f for f in model._meta.fields if f not in given and not f.primary_key and not f.has_db_default()]
    defaults = tuple(field.get_db_prep_save(field.pre_save(blank, add=True), connection) for field in rest)
    columns = [str(field.column) for field in [*given, *rest]]
    insert_prepared(model._meta.db_table, columns, ((*row, *defaults) for row in rows) if defaults else rows)


def insert_prepared(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert values that are already in the database's own form."""
    quote = connection.ops.quote_name
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(columns))})", rows)


def read_numbers(query: QuerySet[Any], *fields: str) -> Floats:
    """Numeric columns as a (fields × rows) array, with NaN for NULL. Ids are exact up to 2**53."""
    sql, parameters = query.order_by().values_list(*fields).query.sql_with_params()
    chunks = [np.empty((0, len(fields)))]
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        while rows := cursor.fetchmany(CHUNK_ROWS):
            chunks.append(np.array(rows, dtype=np.float64))
    return np.concatenate(chunks).T


def nullable(values: Floats | Ints) -> list[Any]:
    """The values as Python numbers, with None for NaN."""
    return [None if value != value else value for value in values.tolist()]
