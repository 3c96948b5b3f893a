"""PostgreSQL."""

from __future__ import annotations

import itertools
import string
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from wfsql.engines.base import ColumnKind, Existing, Item, Rows, Settings
from wfsql.engines.postgres_catalog import Catalog
from wfsql.engines.postgres_inline import InlineTables
from wfsql.engines.postgres_types import arrow_batch, arrow_schema, column_kind
from wfsql.engines.postgres_wide import Packing, may_be_too_wide
from wfsql.engines.remote import RemoteEngine, mebibytes
from wfsql.errors import EngineError, require_extra
from wfsql.sql import POSTGRES

if TYPE_CHECKING:
    import psycopg
else:
    psycopg = require_extra("psycopg", "postgres", "A PostgreSQL target")

from wfsql.engines.postgres_connection import open_connection
from wfsql.engines.postgres_link import Link
from wfsql.engines.postgres_replacement import Replacement
from wfsql.engines.postgres_tables import Tables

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
    has_macros = True

    def __init__(self, connection: psycopg.Connection[Any], settings: Settings, *, is_own: bool) -> None:
        super().__init__(settings)
        self.connection = connection
        self._link = Link(connection, is_own=is_own)
        self._catalog = Catalog(self._link.rows, settings.schema)
        self._tables = Tables(self._link, self._catalog, self.scratch_name("spare_"))
        self._inline = InlineTables(self.scratch_name("inline_"))
        self._cursors = itertools.count()
        self._replacement: Replacement | None = None
        self._can_store: bool | None = None
        self._link.start(self._preferences() | _OPTIONS | self._limits())
        if is_own and not self._link.is_pooled:
            # So that a killed run's statement ends with it. Not every server can.
            with suppress(EngineError):
                self._link.set({"client_connection_check_interval": "1s"})

    def _limits(self) -> dict[str, str]:
        settings, limits = self.settings, {}
        if settings.threads:
            limits["max_parallel_workers_per_gather"] = str(int(settings.threads) - 1)
        if settings.memory_limit:
            # The limit is for each sort or hash, and a statement has several.
            share = max(1, mebibytes(settings.memory_limit) // 16)
            limits |= {"work_mem": f"{share}MB", "hash_mem_multiplier": "1"}
        return limits

    def _preferences(self) -> dict[str, str]:
        """For a connection of our own, where neither the server's keeper nor the URL has chosen."""
        if not self._link.is_own:
            return {}
        limit, preferred = self.settings.memory_limit, {"work_mem": "64MB", "lock_timeout": _LOCK_WAIT}
        # A server process never gives these buffers back.
        if not self._link.is_pooled:
            preferred["temp_buffers"] = f"{max(1, mebibytes(limit) // 4) if limit else 256}MB"
        untouched = {name for (name,) in self._link.rows("SELECT name FROM pg_settings WHERE source = 'default'")}
        return {name: value for name, value in preferred.items() if name in untouched}

    def hold(self) -> None:
        self._link.hold()

    def execute(self, sql: str) -> None:
        self._link.execute(sql)

    def fetch(self, sql: str) -> pa.Table:
        with self._link.cursor() as cursor:
            rows = cursor.execute(self._inline.statement(sql), prepare=False).fetchall()
            schema = arrow_schema(cursor.description or (), lambda position: [row[position] for row in rows])
        return pa.Table.from_batches([arrow_batch(rows, schema)])

    def stream(self, sql: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
        if self._link.may_move:
            # A cursor would be left on a server process that the pooler hands to others.
            rows = self.fetch(sql)
            yield from rows.to_batches(batch_rows) or [arrow_batch([], rows.schema)]
            return
        columns, sql = self._columns(sql), self._inline.statement(sql)
        names = ", ".join(f"c{position}" for position in range(len(columns)))

        def extremes(position: int) -> tuple[Any, ...]:
            c = f"c{position}"
            return self._link.rows(f"SELECT MAX(ABS({c})), MAX(ABS({c} - TRUNC({c}))) FROM ({sql}) AS q ({names})")[0]

        schema = arrow_schema(columns, extremes)
        # A held cursor needs no open transaction, so a reader that stops early leaves none behind.
        name = self.scratch_name(f"cursor_{next(self._cursors)}")
        self.execute(f"DECLARE {name} NO SCROLL CURSOR WITH HOLD FOR {sql}")
        try:
            for number in itertools.count():
                batch = self._link.rows(f"FETCH {batch_rows} FROM {name}")
                if number and not batch:
                    return
                yield arrow_batch(batch, schema)
        finally:
            with suppress(EngineError):
                self.execute(f"CLOSE {name}")

    def _columns(self, sql: str) -> list[psycopg.Column]:
        with self._link.cursor() as cursor:
            described = f"SELECT * FROM (\n{self._inline.statement(sql)}\n) AS described LIMIT 0"
            return cursor.execute(described, prepare=False).description or []

    def column_names(self, sql: str) -> list[str]:
        return [column.name for column in self._columns(sql)]

    def describe(self, sql: str) -> list[tuple[str, ColumnKind]]:
        columns = self._columns(sql)
        texts = {oid for (oid,) in self._link.rows("SELECT oid FROM pg_type WHERE typcategory IN ('S', 'E')")}
        return [(column.name, column_kind(column.type_code, column.type_code in texts)) for column in columns]

    def _may_store(self) -> bool:
        """Once a table is inline, so are all later ones, which may read it. A caller's transaction can change."""
        if self._can_store is None or (self._can_store and not self._link.is_own):
            could_stray = self.settings.read_only and self._link.may_move
            self._can_store = not could_stray and self._catalog.ask("may_store")[0][0]
        return bool(self._can_store)

    def create(self, name: str, content: str | Rows) -> str:
        if self._may_store():
            self._link.stay_on_this_server()
            table = f"pg_temp.{self.scratch_name(name)}"
            self._tables.create(table, content)
            return table
        if not self.settings.read_only:
            raise EngineError(
                "weighting needs temporary tables, which this role or server does not allow. Connect to a server that "
                "can be written to, outside a read-only transaction, as a role with TEMPORARY on the database."
            )
        return self._inline.create(content)

    def append(self, table: str, sql: str) -> None:
        (self._inline if table in self._inline else self._tables).append(table, sql)

    def drop(self, table: str) -> None:
        (self._inline if table in self._inline else self._tables).drop(table)

    def close(self) -> None:
        self._link.close()
        super().close()

    def table_name(self, parts: Sequence[tuple[str, bool]]) -> str:
        return super().table_name([(part if quoted else part.translate(_LOWER_CASE), True) for part, quoted in parts])

    def existing(self) -> list[Existing]:
        return self._catalog.existing()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        link, schema = self._link, self._catalog.schema
        with link.atomic():
            # Readers may hold a publisher up only briefly, but another publisher is worth waiting for.
            with link.setting({"lock_timeout": "0"}):
                self.execute(f"SELECT pg_advisory_xact_lock({_PUBLISHER_LOCK}, hashtext({schema}))")
            # IF NOT EXISTS would need the right to create schemas even where there is one.
            if self.settings.schema and not link.rows(f"SELECT 1 FROM pg_namespace WHERE nspname = {schema}"):
                self.execute(f"CREATE SCHEMA {self.dialect.quote(self.settings.schema)}")
            yield

    def publish(self, owner: str, items: Sequence[Item], check: Callable[[], None] | None = None) -> None:
        super().publish(owner, items, check)
        if self._replacement and not self._link.is_in_transaction:
            self._replacement.drop_retired()

    def storable(self, items: Sequence[Item]) -> Sequence[Item]:
        """A table whose rows do not fit a page becomes a view of one that has its columns packed."""
        names = {each.name for each in self.existing()}
        stored = []
        for item in items:
            sql, packed = item.content, f"{item.name}_packed"
            is_wide = False
            if item.kind in ("table", "log") and isinstance(sql, str):
                if item.kind == "log" and item.name in names:
                    is_wide = packed in names
                elif may_be_too_wide(column.internal_size or -1 for column in self._columns(sql)):
                    is_wide = packed in names or self._tables.is_too_wide(sql)
            if is_wide:
                packing = Packing(self._tables.layout_of(sql))
                stored.append(replace(item, name=packed, content=packing.packed(str(sql))))
                stored.append(Item(item.name, "view", packing.unpacked(self.published_name(packed))))
            else:
                stored.append(item)
        return stored

    def replace(self, owner: str, earlier: Sequence[Existing], items: Sequence[Item]) -> None:
        self._replacement = Replacement(self._link, self._catalog, self._tables, self.published_name, owner, earlier)
        self._replacement.apply(items)


def connect(target: Any, settings: Settings) -> Postgres:
    if settings.schema:
        POSTGRES.quote(settings.schema)  # refuses a name that is too long, before any work
    if isinstance(target, psycopg.Connection):
        return Postgres(target, settings, is_own=False)
    if not isinstance(target, str):
        raise EngineError(f"a psycopg {type(target).__name__} will not do. Pass a psycopg.Connection, or a URL.")
    connection = open_connection(target)
    try:
        return Postgres(connection, settings, is_own=True)
    except BaseException:
        connection.close()
        raise
