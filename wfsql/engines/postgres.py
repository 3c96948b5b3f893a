"""PostgreSQL. Scratch tables are temporary, so the server drops those of a run that dies."""

from __future__ import annotations

import itertools
import string
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import pyarrow as pa
from pyarrow import csv

from wfsql.engines.base import ColumnKind, Existing, Item, Rows, Settings
from wfsql.engines.postgres_types import arrow_batch, arrow_schema, column_kind, type_name
from wfsql.engines.remote import RemoteEngine, mebibytes, plain_batches, plain_schema
from wfsql.errors import EngineError, require_extra
from wfsql.sql import POSTGRES

if TYPE_CHECKING:
    import psycopg
else:
    psycopg = require_extra("psycopg", "postgres", "A PostgreSQL target")

from wfsql.engines.postgres_connection import failure, open_connection

_OPTIONS = {
    "extra_float_digits": "3",  # doubles arrive exactly
    "DateStyle": "ISO",
    "standard_conforming_strings": "on",
    "jit": "off",  # compiling takes longer than these statements do
    "enable_nestloop": "off",  # the planner takes a join on a computed key for tiny
}
_LOCK_WAIT = "60s"
_PUBLISHER_LOCK = int.from_bytes(b"wfsq")
_LOWER_CASE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


class Postgres(RemoteEngine):
    dialect = POSTGRES

    def __init__(self, connection: psycopg.Connection[Any], settings: Settings, *, is_own: bool) -> None:
        super().__init__(settings)
        self.connection = connection
        self._is_own = is_own
        self._is_set_up = is_own
        self._cursors = itertools.count()
        self._options = dict(_OPTIONS)
        if settings.threads:
            self._options["max_parallel_workers_per_gather"] = str(int(settings.threads) - 1)
        if settings.memory_limit:
            # The limit is for each sort or hash, and a statement has several.
            share = max(1, mebibytes(settings.memory_limit) // 16)
            self._options |= {"work_mem": f"{share}MB", "hash_mem_multiplier": "1"}

    def set_up(self) -> None:
        """Tune a connection of our own, where neither the server's keeper nor the URL has."""
        limit = self.settings.memory_limit
        preferred = {
            "work_mem": "64MB",
            "temp_buffers": f"{max(1, mebibytes(limit) // 4) if limit else 256}MB",
            "lock_timeout": _LOCK_WAIT,
        }
        untouched = {name for (name,) in self._rows("SELECT name FROM pg_settings WHERE source = 'default'")}
        self._set({name: value for name, value in preferred.items() if name in untouched} | self._options)
        # So that a killed run's statement ends with it. Not every server can.
        with suppress(EngineError):
            self._set({"client_connection_check_interval": "1s"})

    def _set(self, options: Mapping[str, str]) -> dict[str, str]:
        """Returns the values that they had. On a caller's connection the new ones last only for the transaction."""
        text = self.dialect.string
        calls = (
            f"current_setting({text(name)}), set_config({text(name)}, {text(value)}, {not self._is_own})"
            for name, value in options.items()
        )
        return dict(zip(options, self._rows(f"SELECT {', '.join(calls)}")[0][::2], strict=True))

    @contextmanager
    def _cursor(self) -> Iterator[psycopg.Cursor[tuple[Any, ...]]]:
        try:
            with self._borrowed(), psycopg.Cursor(self.connection, row_factory=psycopg.rows.tuple_row) as cursor:
                yield cursor
        except psycopg.Error as error:
            raise failure(error, self.connection) from error

    @contextmanager
    def _borrowed(self) -> Iterator[None]:
        """A caller's connection is used within a transaction or savepoint, which leaves it as it was found."""
        if self._is_set_up:
            yield
            return
        if self.connection.info.transaction_status == psycopg.pq.TransactionStatus.INERROR:
            raise EngineError("your PostgreSQL connection is in a failed transaction. Roll it back first.")
        self._is_set_up = True
        try:
            with self.connection.transaction():
                before = self._set(self._options)
                yield
                self._set(before)
        finally:
            self._is_set_up = False

    def _rows(self, sql: str) -> list[tuple[Any, ...]]:
        with self._cursor() as cursor:
            return cursor.execute(sql, prepare=False).fetchall()

    def execute(self, sql: str) -> None:
        with self._cursor() as cursor:
            cursor.execute(sql, prepare=False)

    def fetch(self, sql: str) -> pa.Table:
        with self._cursor() as cursor:
            rows = cursor.execute(sql, prepare=False).fetchall()
            schema = arrow_schema(cursor.description or (), lambda position: [row[position] for row in rows])
        return pa.Table.from_batches([arrow_batch(rows, schema)])

    def stream(self, sql: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
        columns = self._columns(sql)
        names = ", ".join(f"c{position}" for position in range(len(columns)))

        def extremes(position: int) -> tuple[Any, ...]:
            c = f"c{position}"
            return self._rows(f"SELECT MAX(ABS({c})), MAX(ABS({c} - TRUNC({c}))) FROM ({sql}) AS q ({names})")[0]

        schema = arrow_schema(columns, extremes)
        # A held cursor needs no open transaction, so a reader that stops early leaves none behind.
        name = self.scratch_name(f"cursor_{next(self._cursors)}")
        self.execute(f"DECLARE {name} NO SCROLL CURSOR WITH HOLD FOR {sql}")
        try:
            for number in itertools.count():
                rows = self._rows(f"FETCH {batch_rows} FROM {name}")
                if number and not rows:
                    return
                yield arrow_batch(rows, schema)
        finally:
            with suppress(EngineError):
                self.execute(f"CLOSE {name}")

    def _columns(self, sql: str) -> list[psycopg.Column]:
        with self._cursor() as cursor:
            return cursor.execute(f"SELECT * FROM (\n{sql}\n) AS described LIMIT 0", prepare=False).description or []

    def describe(self, sql: str) -> list[tuple[str, ColumnKind]]:
        columns = self._columns(sql)
        texts = {oid for (oid,) in self._rows("SELECT oid FROM pg_type WHERE typcategory IN ('S', 'E')")}
        return [(column.name, column_kind(column.type_code, column.type_code in texts)) for column in columns]

    def create(self, name: str, content: str | Rows) -> str:
        table = f"pg_temp.{self.scratch_name(name)}"
        # The planner knows nothing of a new table until it is analysed.
        if isinstance(content, str):
            self.execute(f"CREATE TABLE {table} AS {content}\n; ANALYZE {table}")
            return table
        with self._atomic():
            self._create_empty(table, content)
            self._fill(table, content)
        return table

    def append(self, table: str, sql: str) -> None:
        self._fill(table, sql)

    def _create_empty(self, table: str, content: str | Rows) -> None:
        if isinstance(content, str):
            self.execute(f"CREATE TABLE {table} AS {content}\nWITH NO DATA")
        else:
            columns = (
                f"{self.dialect.quote(each.name)} {type_name(each.type)}" for each in plain_schema(content.schema)
            )
            self.execute(f"CREATE TABLE {table} ({', '.join(columns)})")

    def _fill(self, table: str, content: str | Rows) -> None:
        if isinstance(content, str):
            self.execute(f"INSERT INTO {table} {content}\n; ANALYZE {table}")
            return
        with self._cursor() as cursor, cursor.copy(f"COPY {table} FROM STDIN (FORMAT csv, ENCODING 'UTF8')") as copy:
            for batch in plain_batches(content):
                # Arrow quotes all text and no NULL, which is how COPY tells '' from NULL.
                text = pa.BufferOutputStream()
                csv.write_csv(batch, text, csv.WriteOptions(include_header=False))
                copy.write(text.getvalue().to_pybytes())
        self.execute(f"ANALYZE {table}")

    def close(self) -> None:
        if self._is_own:
            self.connection.close()
        super().close()

    def table_name(self, parts: Sequence[tuple[str, bool]]) -> str:
        return super().table_name([(part if quoted else part.translate(_LOWER_CASE), True) for part, quoted in parts])

    def _schema(self) -> str:
        return self.dialect.string(self.settings.schema) if self.settings.schema else "current_schema()"

    def existing(self) -> list[Existing]:
        found = self._rows(
            "SELECT relname, CASE relkind WHEN 'v' THEN 'view' ELSE 'table' END, obj_description(c.oid, 'pg_class') "
            f"FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace WHERE nspname = {self._schema()}"
        )
        return [Existing(*row) for row in found]

    @contextmanager
    def _atomic(self) -> Iterator[None]:
        with self._cursor(), self.connection.transaction():
            yield

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._atomic():
            # Readers may hold a publisher up only briefly, but another publisher is worth waiting for.
            before = self._set({"lock_timeout": "0"})
            self.execute(f"SELECT pg_advisory_xact_lock({_PUBLISHER_LOCK}, hashtext({self._schema()}))")
            self._set(before)
            # IF NOT EXISTS would need the right to create schemas even where there is one.
            if self.settings.schema and not self._rows(f"SELECT 1 FROM pg_namespace WHERE nspname = {self._schema()}"):
                self.execute(f"CREATE SCHEMA {self.dialect.quote(self.settings.schema)}")
            yield

    def _layout(self, relation: str) -> list[tuple[Any, ...]]:
        """Each column's name, type and collation."""
        return self._rows(
            "SELECT attname, format_type(atttypid, atttypmod), NULLIF(attcollation, 0)::regcollation::text "
            f"FROM pg_attribute WHERE attrelid = to_regclass({self.dialect.string(relation)}) "
            "AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
        )

    def _layout_of(self, content: str | Rows) -> list[tuple[Any, ...]]:
        table = f"pg_temp.{self.scratch_name('layout')}"
        self._create_empty(table, content)
        layout = self._layout(table)
        self.drop(table)
        return layout

    def replace(self, earlier: Sequence[Existing], items: Sequence[Item], comment: str) -> None:
        """A relation whose columns stay the same is refilled, so users' views, grants and indexes on it live on."""
        for view in (self.published_name(each.name) for each in earlier if each.kind == "view"):
            # Emptied of their queries, our views depend on nothing, and can go in any order.
            nulls = (
                f"CAST(NULL AS {kind}){f' COLLATE {collation}' if collation else ''} AS {self.dialect.quote(name)}"
                for name, kind, collation in self._layout(view)
            )
            self.execute(f"CREATE OR REPLACE VIEW {view} AS SELECT {', '.join(nulls)}")
        left = {each.name: each for each in earlier}
        for item in items:
            name, old = self.published_name(item.name), left.pop(item.name, None)
            if not old or old.kind != item.kind or self._layout(name) != self._layout_of(item.content):
                if old:
                    self.remove(old)
                self.put(item, comment)
            elif item.kind == "view":
                self.execute(f"CREATE OR REPLACE VIEW {name} AS {item.content}")
            else:
                # Unlike TRUNCATE, this neither waits for readers nor hides the old rows from them.
                self.execute(f"DELETE FROM {name}")
                self._fill(name, item.content)
        for old in left.values():
            self.remove(old)

    def put(self, item: Item, comment: str) -> None:
        name, kind = self.published_name(item.name), "VIEW" if item.kind == "view" else "TABLE"
        if item.kind == "view":
            self.execute(f"CREATE VIEW {name} AS {item.content}")
        else:
            self._create_empty(name, item.content)
            self._fill(name, item.content)
        self.execute(f"COMMENT ON {kind} {name} IS {self.dialect.string(comment)}")


def connect(target: Any, settings: Settings) -> Postgres:
    if settings.schema:
        POSTGRES.quote(settings.schema)  # refuses a name that is too long, before any work
    if isinstance(target, psycopg.Connection):
        return Postgres(target, settings, is_own=False)
    if not isinstance(target, str):
        raise EngineError(f"a psycopg {type(target).__name__} will not do. Pass a psycopg.Connection, or a URL.")
    connection = open_connection(target)
    try:
        engine = Postgres(connection, settings, is_own=True)
        engine.set_up()
    except BaseException:
        connection.close()
        raise
    return engine
