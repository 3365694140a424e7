"""Queries that are turned into SQL once, and then only run.

Django takes several times longer to build a query than the database to answer it. Those that a whole class makes near
a deadline are therefore written like this:

    @Prepared
    def answers_in(review: Given) -> QuerySet[Answer]:
        return Answer.objects.filter(assessment=review)

    answers_in(review)  # a list, read afresh

The function runs once, on stand-ins for its arguments, so it must not branch on them or read the clock. No row is kept.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

import psycopg
from django.core.signals import setting_changed
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.utils import CursorWrapper
from django.db.models import BigIntegerField, DateTimeField, Model, QuerySet, Value
from django.db.models.base import ModelState
from django.db.models.query import ModelIterable
from django.db.transaction import TransactionManagementError

_Row = TypeVar("_Row")
# A row, a whole number or a moment.
Argument = Model | int | datetime | None
Reader = Callable[[Sequence[Any]], Any]


class Given(Value):
    """Stands in for an argument while the query is built."""

    def __init__(self, place: int, like: Argument) -> None:
        super().__init__(place, DateTimeField() if isinstance(like, datetime) else BigIntegerField())

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


@dataclass(frozen=True)
class _Statement:
    sql: str
    parameters: Sequence[Any]
    convert: Callable[[list[Any]], Any]
    read: Reader
    locks: bool


class Prepared(Generic[_Row]):
    """For a queryset of models, with any `select_related` and annotations, or of `values_list` tuples."""

    def __init__(self, build: Callable[..., QuerySet[Any, _Row]]) -> None:
        self.build = build
        self._statement: _Statement | None = None
        setting_changed.connect(self._forget)

    def __call__(self, *arguments: Argument) -> list[_Row]:
        given = [one.pk if isinstance(one, Model) else one for one in arguments]
        if any(isinstance(one, int) and abs(one) > BigIntegerField.MAX_BIGINT for one in given):
            # An address can hold any number, and no row has this one.
            return []
        connection = connections[DEFAULT_DB_ALIAS]
        statement = self._statement = self._statement or _compiled(self.build, arguments, connection)
        if statement.locks and connection.get_autocommit():
            raise TransactionManagementError("Rows can be locked only inside a transaction.")
        values = [
            one.output_field.get_db_prep_value(given[one.value], connection) if isinstance(one, Given) else one
            for one in statement.parameters
        ]
        with cursor_for(statement.sql) as cursor:
            cursor.execute(statement.sql, values)
            return [statement.read(row) for row in statement.convert(cursor.fetchall())]

    def one(self, *arguments: Argument) -> _Row | None:
        return next(iter(self(*arguments)), None)

    def _forget(self, **_: Any) -> None:
        self._statement = None


def _compiled(build: Callable[..., Any], like: Sequence[Argument], connection: Any) -> _Statement:
    rows = build(*(Given(place, value) for place, value in enumerate(like)))
    compiler = rows.query.get_compiler(connection=connection)
    sql, parameters = compiler.as_sql()
    if connection.vendor == "postgresql":
        sql, parameters = _with_constants_written_out(sql, parameters, connection)
    converters = compiler.get_converters([column for column, _, _ in compiler.select])
    is_of_models = rows._iterable_class is ModelIterable
    return _Statement(
        sql,
        parameters,
        convert=lambda found: compiler.apply_converters(found, converters) if converters else found,
        read=_model_reader(compiler, compiler.klass_info, compiler.annotation_col_map) if is_of_models else tuple,
        locks=rows.query.select_for_update and connection.features.has_select_for_update,
    )


def _with_constants_written_out(sql: str, parameters: Sequence[Any], connection: Any) -> tuple[str, list[Any]]:
    """So that the one plan which PostgreSQL keeps can use partial indexes."""
    places = tuple(
        "%s" if isinstance(one, Given) else connection.ops.compose_sql("%s", [one]).replace("%", "%%")
        for one in parameters
    )
    return sql.replace("%%", "%%%%") % places, [one for one in parameters if isinstance(one, Given)]


class _PlanKeepingCursor(psycopg.Cursor[Any]):
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        super().__init__(connection)
        # Keep plans when asked to, and never unasked.
        connection.prepare_threshold = sys.maxsize
        # Django's reader of times is in Python, and gives the same as psycopg's own while the connection is in UTC.
        times = psycopg.adapters.types["timestamptz"].oid
        if loader := psycopg.adapters.get_loader(times, psycopg.pq.Format.TEXT):
            self.adapters.register_loader(times, loader)

    def execute(self, query: Any, params: Any = None, **_: Any) -> Any:
        return super().execute(query, params, prepare=True)


@contextmanager
def cursor_for(sql: str) -> Iterator[CursorWrapper]:
    """For a statement that comes again and again, word for word."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    # A pooler that hands connections round needs this setting, and would lose a kept plan too.
    is_pooled = connection.settings_dict.get("DISABLE_SERVER_SIDE_CURSORS")
    # Django's log of queries cannot read the text of a kept one.
    if connection.vendor != "postgresql" or is_pooled or connection.queries_logged:
        with connection.cursor() as cursor:
            yield cursor
        return
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    # One for each statement, as a cursor remembers how to read the columns of its last.
    cursors = vars(connection).setdefault("cursors_by_statement", {})
    if sql not in cursors or cursors[sql].connection is not connection.connection:
        cursors[sql] = _PlanKeepingCursor(connection.connection)
    yield connection.make_cursor(cursors[sql])


def _model_reader(compiler: Any, shape: dict[str, Any], annotations: dict[str, int]) -> Reader:
    """Fills each instance directly, as unpickling does."""
    model: type[Model] = shape["model"]
    places = {compiler.select[place][0].target.attname: place for place in shape["select_fields"]} | annotations
    own_id = places[model._meta.pk.attname]
    joined = [
        (_model_reader(compiler, other, {}), other["local_setter"], other["remote_setter"])
        for other in shape.get("related_klass_infos", ())
    ]

    def read(row: Sequence[Any]) -> Model | None:
        if row[own_id] is None:
            return None
        instance, state = model.__new__(model), ModelState()
        state.adding, state.db = False, DEFAULT_DB_ALIAS
        vars(instance).update({name: row[place] for name, place in places.items()}, _state=state)
        for read_other, point_at_other, point_back in joined:
            point_at_other(instance, other := read_other(row))
            if other is not None:
                point_back(other, instance)
        return instance

    return read
