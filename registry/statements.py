"""The few statements that every device's request runs.

Building a query costs Django several times what running it costs the database, and planning it
costs PostgreSQL as much again. These are built once, and planned once for each connection.
"""

import threading
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from inspect import signature
from typing import Any, Generic, NamedTuple, TypeVar

import psycopg
from django.db import DEFAULT_DB_ALIAS, InterfaceError, OperationalError, connections
from django.db.models import (
    CharField,
    FloatField,
    ForeignKey,
    IntegerField,
    Model,
    QuerySet,
    TextField,
)

from registry.instances import row_reader

Found = TypeVar("Found", bound=Model)
Other = TypeVar("Other", bound=Model)
Row = tuple[Any, ...]

_PLAIN_FIELDS = (CharField, FloatField, ForeignKey, IntegerField, TextField)
_WITHOUT_WAITING = " RETURNING set_config('synchronous_commit', 'off', true)"
_COMPILED_TIME_LOADER: Any = psycopg.adapters.get_loader(
    psycopg.adapters.types["timestamptz"].oid, psycopg.pq.Format.TEXT
)


class Statement(threading.local):
    """SQL that both databases take, with `%s` for each value."""

    def __init__(self, sql: str) -> None:
        self._sql = sql
        self._kept: psycopg.Cursor[Row] | None = None

    def read(self, *values: object) -> list[Row]:
        """A read can be repeated, so it stands in for Django's check of an old connection."""
        database: Any = connections[DEFAULT_DB_ALIAS]
        if database.connection and not (database.health_check_done or database.in_atomic_block):
            database.health_check_done = True
            try:
                return self._rows(database, values)
            except (InterfaceError, OperationalError):
                database.close()
        return self._rows(database, values)

    def write(self, *values: object) -> None:
        self._cursor(connections[DEFAULT_DB_ALIAS]).execute(self._sql, values)

    def _rows(self, database: Any, values: Sequence[object]) -> list[Row]:
        cursor = self._cursor(database)
        cursor.execute(self._sql, values)
        with database.wrap_database_errors:
            rows: list[Row] = cursor.cursor.fetchall()
        return rows

    def _cursor(self, database: Any) -> Any:
        if database.vendor != "postgresql":
            return database.cursor()
        # Django's own cursors write the values into the text, which then cannot be prepared.
        database.close_if_health_check_failed()
        database.ensure_connection()
        if self._kept is None or self._kept.connection is not database.connection:
            with database.wrap_database_errors:
                self._kept = psycopg.Cursor(database.connection)
            # Django's own reader of times is in Python. The connection's zone is UTC already.
            self._kept.adapters.register_loader("timestamptz", _COMPILED_TIME_LOADER)
        wrap = database.make_debug_cursor if database.queries_logged else database.make_cursor
        return wrap(self._kept)


class _Compiled(NamedTuple, Generic[Found]):
    sql: str
    # For each `%s`, which of the lookup's texts it takes.
    order: list[int]
    width: int
    build: Callable[[Row], Found]

    def values(self, texts: Sequence[str]) -> list[str]:
        return [texts[place] for place in self.order]


class Lookup(Generic[Found]):
    """A queryset whose only values are the pieces of text that `matching` takes."""

    def __init__(self, matching: Callable[..., QuerySet[Found]]) -> None:
        self._matching = matching

    def __call__(self, *texts: str) -> list[Found]:
        query = self.compiled
        return [query.build(row) for row in self._statement.read(*query.values(texts))]

    @cached_property
    def _statement(self) -> Statement:
        return Statement(self.compiled.sql)

    @cached_property
    def compiled(self) -> _Compiled[Found]:
        """What iterating a queryset does, split where the rows arrive."""
        markers = [f"<{name}>" for name in signature(self._matching).parameters]
        queryset = self._matching(*markers)
        compiler: Any = queryset.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, values = compiler.as_sql()
        if set(values) != set(markers):
            raise ValueError(f"A lookup takes its texts and no other value: {sql}")
        columns = [column for column, _, _ in compiler.select]
        converters = compiler.get_converters(columns)
        read = row_reader(compiler.klass_info, columns)

        def build(stored: Row) -> Found:
            (row,) = compiler.apply_converters([stored], converters)
            found: Found = read(row)
            for name, place in compiler.annotation_col_map.items():
                setattr(found, name, row[place])
            return found

        return _Compiled(sql, [markers.index(value) for value in values], len(columns), build)


class LookupPair(Generic[Found, Other]):
    """Two lookups of one row each, in one statement."""

    def __init__(self, first: Lookup[Found], second: Lookup[Other]) -> None:
        self._first, self._second = first, second

    def __call__(
        self, first_texts: Sequence[str], second_texts: Sequence[str]
    ) -> tuple[Found, Other | None] | None:
        """None if the first finds nothing."""
        first, second = self._first.compiled, self._second.compiled
        for row in self._statement.read(*first.values(first_texts), *second.values(second_texts)):
            rest = row[first.width :]
            is_found = any(value is not None for value in rest)
            return first.build(row[: first.width]), second.build(rest) if is_found else None
        return None

    @cached_property
    def _statement(self) -> Statement:
        first, second = self._first.compiled.sql, self._second.compiled.sql
        return Statement(f"SELECT * FROM ({first}) AS one LEFT JOIN ({second}) AS two ON true")


class Jotting:
    """A write that commits without waiting for PostgreSQL's disk, so that a crash may lose it."""

    def __init__(self, sql: str) -> None:
        self.sql = sql
        self._waiting, self._hasty = Statement(sql), Statement(sql + _WITHOUT_WAITING)

    def write(self, *values: object) -> None:
        database = connections[DEFAULT_DB_ALIAS]
        # Inside a transaction, the setting would weaken whatever else that writes.
        waits = database.vendor != "postgresql" or database.in_atomic_block
        (self._waiting if waits else self._hasty).write(*values)


class Note(NamedTuple):
    """A jotting with its values, yet to be written."""

    jotting: Jotting
    values: Sequence[object]

    def write(self) -> None:
        self.jotting.write(*self.values)


def append_to_log(entry: Model, beside: Note | None = None) -> None:
    """Jot down a new row, and with it a change to another table. The entry learns no id."""
    database = connections[DEFAULT_DB_ALIAS]
    jotting, fields = _insert(type(entry))
    stored = vars(entry)
    values = [
        prepare(stored[name], database) if prepare else stored[name] for name, prepare in fields
    ]
    if beside and database.vendor == "postgresql":
        _both(beside.jotting, jotting).write(*beside.values, *values)
        return
    if beside:
        beside.write()
    jotting.write(*values)


@cache
def _both(first: Jotting, second: Jotting) -> Jotting:
    return Jotting(f"WITH beside AS ({first.sql}) {second.sql}")


@cache
def _insert(model: type[Model]) -> tuple[Jotting, list[tuple[str, Callable[..., Any] | None]]]:
    """With each field's name, and what prepares its value if the driver cannot take it as it is."""
    fields = [field for field in model._meta.fields if not field.primary_key]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    places = ", ".join(["%s"] * len(fields))
    return Jotting(f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({places})"), [
        (field.attname, None if isinstance(field, _PLAIN_FIELDS) else field.get_db_prep_save)
        for field in fields
    ]
