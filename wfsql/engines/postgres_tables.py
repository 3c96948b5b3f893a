"""Makes and fills PostgreSQL tables. Scratch tables are temporary, so the server drops those of a run that dies."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import pyarrow as pa
from psycopg import errors
from pyarrow import csv

from wfsql.engines.items import Rows
from wfsql.engines.postgres_catalog import Catalog, Field, quote
from wfsql.engines.postgres_link import Link
from wfsql.engines.postgres_types import type_name
from wfsql.engines.postgres_wide import STORAGE, Packing, may_be_too_wide
from wfsql.engines.remote import plain_batches, plain_schema
from wfsql.errors import EngineError

_COLUMNS_AT_ONCE = 300


class Tables:
    def __init__(self, link: Link, catalog: Catalog, prefix: str) -> None:
        self._link = link
        self._catalog = catalog
        self._prefix = prefix
        self._numbers = itertools.count()
        # Each is a view of a table that has its columns packed.
        self._wide: dict[str, tuple[str, Packing]] = {}

    def _spare_name(self) -> str:
        return f"pg_temp.{self._prefix}{next(self._numbers)}"

    def create_empty(self, table: str, content: str | Rows, storage: str = "") -> None:
        if isinstance(content, str):
            self._link.execute(f"CREATE TABLE {table}{storage} AS {content}\nWITH NO DATA")
        else:
            columns = (f"{quote(each.name)} {type_name(each.type)}" for each in plain_schema(content.schema))
            self._link.execute(f"CREATE TABLE {table} ({', '.join(columns)})")

    def layout_of(self, content: str | Rows) -> list[Field]:
        table = self._spare_name()
        with self._link.atomic():
            self.create_empty(table, content)
            layout = self._catalog.layout(table)
            self._link.execute(f"DROP TABLE {table}")
        return layout

    def view_of(self, sql: str) -> tuple[list[Field], str]:
        """The columns and the definition that a view would have."""
        view = self._spare_name()
        with self._link.atomic():
            self._link.execute(f"CREATE VIEW {view} AS {sql}")
            found = self._catalog.layout(view), self._link.rows(f"SELECT md5(pg_get_viewdef('{view}'))")[0][0]
            self._link.execute(f"DROP VIEW {view}")
        return found

    def fill(self, table: str, content: str | Rows, names: Sequence[str] = (), *, analyzed: bool = True) -> None:
        """The planner knows nothing of new rows until they are analysed."""
        target = f"{table} ({', '.join(map(quote, names))})" if names else table
        analysis = f"ANALYZE {table}" if analyzed else ""
        if isinstance(content, str):
            self._link.execute(f"INSERT INTO {target} {content}\n; {analysis}")
            return
        for batch in plain_batches(content):
            self._copy(target, batch)
        self._link.execute(analysis)

    def _copy(self, target: str, batch: pa.RecordBatch) -> None:
        # Arrow quotes all text and no NULL, which is how COPY tells '' from NULL.
        text = pa.BufferOutputStream()
        csv.write_csv(batch, text, csv.WriteOptions(include_header=False))
        with (
            self._link.cursor() as cursor,
            cursor.copy(f"COPY {target} FROM STDIN (FORMAT csv, ENCODING 'UTF8')") as copy,
        ):
            copy.write(text.getvalue().to_pybytes())

    def create(self, table: str, content: str | Rows) -> None:
        if isinstance(content, str):
            self._store(table, content)
            return
        schema = plain_schema(content.schema)
        with self._link.atomic():
            if may_be_too_wide(-1 if kind == pa.string() else kind.bit_width // 8 or 1 for kind in schema.types):
                self._upload_in_strips(table, content, schema)
            else:
                self.create_empty(table, content)
                self.fill(table, content)

    def _store(self, table: str, sql: str) -> None:
        try:
            self._link.execute(f"CREATE TABLE {table} AS {sql}\n; ANALYZE {table}")
        except EngineError as error:
            if not _is_too_wide(error):
                raise
            self._store_packed(table, sql)

    def _store_packed(self, table: str, sql: str) -> None:
        packing, storage = Packing(self.layout_of(sql)), self._spare_name()
        self._link.execute(
            f"CREATE TABLE {storage}{STORAGE} AS {packing.packed(sql)}; ANALYZE {storage}; "
            f"CREATE VIEW {table} AS {packing.unpacked(storage)}"
        )
        self._wide[table] = storage, packing

    def _upload_in_strips(self, table: str, rows: Rows, schema: pa.Schema) -> None:
        """Each strip of columns goes to a table of its own, and they are joined by the row's number."""
        strips = {
            self._spare_name(): schema.names[start : start + _COLUMNS_AT_ONCE]
            for start in range(0, len(schema), _COLUMNS_AT_ONCE)
        }
        for strip, names in strips.items():
            self.create_empty(strip, schema.empty_table().select(names))
            self._link.execute(f"ALTER TABLE {strip} ADD wfsql_line BIGINT GENERATED ALWAYS AS IDENTITY")
        for batch in plain_batches(rows):
            for strip, names in strips.items():
                self._copy(f"{strip} ({', '.join(map(quote, names))})", batch.select(names))
        first, *others = strips
        joins = "".join(f" JOIN {strip} USING (wfsql_line)" for strip in others)
        self._store_packed(
            table, f"SELECT {', '.join(map(quote, schema.names))} FROM {first}{joins} ORDER BY wfsql_line"
        )
        self._link.execute(f"DROP TABLE {', '.join(strips)}")

    def is_too_wide(self, sql: str) -> bool:
        trial = self._spare_name()
        try:
            with self._link.atomic():
                self._link.execute(f"CREATE TABLE {trial} AS {sql}\n; DROP TABLE {trial}")
        except EngineError as error:
            if _is_too_wide(error):
                return True
            raise
        return False

    def append(self, table: str, sql: str) -> None:
        storage, packing = self._wide.get(table, (table, None))
        self.fill(storage, packing.packed(sql) if packing else sql)

    def drop(self, table: str) -> None:
        storage, packing = self._wide.pop(table, (table, None))
        self._link.execute(f"{f'DROP VIEW IF EXISTS {table}; ' if packing else ''}DROP TABLE IF EXISTS {storage}")


def _is_too_wide(error: EngineError) -> bool:
    """Of the limits that share this code, only the size of a row is met in this function, whatever the language."""
    cause = error.__cause__
    return isinstance(cause, errors.ProgramLimitExceeded) and "BufferForTuple" in (cause.diag.source_function or "")
