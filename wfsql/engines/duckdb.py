"""DuckDB. Scratch tables are temporary, so a killed run leaves nothing in the file."""

from __future__ import annotations

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from wfsql.engines.base import ColumnKind, Engine, Existing, Item, Settings
from wfsql.errors import EngineError
from wfsql.sql import DUCKDB

_KINDS: dict[str, ColumnKind] = {
    **dict.fromkeys(["TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER"], "int"),
    **dict.fromkeys(["DECIMAL", "UBIGINT", "HUGEINT", "UHUGEINT"], "decimal"),
    **dict.fromkeys(["FLOAT", "DOUBLE"], "float"),
    **dict.fromkeys(["VARCHAR", "ENUM", "UUID"], "text"),
    "BOOLEAN": "bool",
    "DATE": "date",
}


class _Stream:
    """Hides an Arrow object's type: for its own types DuckDB imports pyarrow.dataset, and so pandas."""

    def __init__(self, rows: pa.Table | pa.RecordBatchReader) -> None:
        self._rows = rows

    def __arrow_c_schema__(self) -> Any:
        return self._rows.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return self._rows.__arrow_c_stream__()


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        raise EngineError("DuckDB ran out of memory. Raise --memory-limit, or lower --threads.") from error
    except duckdb.Error as error:
        message = str(error).split("\n\nLINE")[0]
        raise EngineError(f"DuckDB: {' '.join(message.split())}") from error
    except RuntimeError as error:
        if "interrupted" in str(error):
            raise KeyboardInterrupt from error
        raise


class DuckDB(Engine):
    dialect = DUCKDB
    reads_files = True
    has_macros = True

    def __init__(self, connection: Any, settings: Settings, spill_folder: str | None = None) -> None:
        super().__init__(settings)
        self.connection = connection
        self._spill_folder = spill_folder  # None for a caller's connection
        self._prefix = f"wfsql_{secrets.token_hex(4)}"

    def execute(self, sql: str) -> None:
        with _translated():
            self.connection.execute(sql)

    def fetch(self, sql: str) -> pa.Table:
        with _translated():
            return self.connection.sql(sql).to_arrow_table()

    def stream(self, sql: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
        with _translated():
            result = self.connection.sql(sql)
            # DuckDB 1.4 has only the older name.
            yield from (
                result.to_arrow_reader if hasattr(type(result), "to_arrow_reader") else result.fetch_arrow_reader
            )(batch_rows)

    def describe(self, sql: str) -> list[tuple[str, ColumnKind]]:
        with _translated():
            columns = self.connection.execute(f"DESCRIBE {sql}").fetchall()
        return [(name, _KINDS.get(kind.split("(")[0], "other")) for name, kind, *_ in columns]

    def create(self, name: str, content: str | pa.Table | pa.RecordBatchReader) -> str:
        table = f"{self._prefix}_{name}"
        self._create(f"TEMP TABLE {table}", content)
        return table

    def _create(self, target: str, content: str | pa.Table | pa.RecordBatchReader) -> None:
        if isinstance(content, str):
            self.execute(f"CREATE {target} AS {content}")
            return
        upload = f"{self._prefix}_upload"
        with _translated():
            self.connection.register(upload, _Stream(content))
        try:
            self.execute(f"CREATE {target} AS SELECT * FROM {upload}")
        finally:
            with suppress(duckdb.Error):
                self.connection.unregister(upload)

    def close(self) -> None:
        if self._spill_folder:
            with suppress(duckdb.Error):
                self.connection.close()
            shutil.rmtree(self._spill_folder, ignore_errors=True)

    def file_reader(self) -> duckdb.DuckDBPyConnection:
        reader: duckdb.DuckDBPyConnection = self.connection
        return reader

    def existing(self) -> list[Existing]:
        schema = self.dialect.string(self.settings.schema) if self.settings.schema else "current_schema()"
        here = f"database_name = current_database() AND lower(schema_name) = lower({schema}) AND NOT internal"
        found = self.fetch(
            f"SELECT table_name AS name, 'table' AS kind, comment FROM duckdb_tables() WHERE {here} UNION ALL "
            f"SELECT view_name, 'view', comment FROM duckdb_views() WHERE {here} UNION ALL "
            "SELECT DISTINCT function_name, 'macro', comment FROM duckdb_functions() "
            f"WHERE function_type = 'table_macro' AND {here}"
        )
        return [Existing(**row) for row in found.to_pylist()]

    def _in_transaction(self) -> bool:
        first, second = (self.fetch("SELECT txid_current() AS id").to_pylist() for _ in range(2))
        return bool(first == second)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        # Inside the caller's transaction, committing and rolling back are the caller's to do.
        is_own = not self._in_transaction()
        if is_own:
            self.execute("BEGIN")
        try:
            if self.settings.schema:
                self.execute(f"CREATE SCHEMA IF NOT EXISTS {self.dialect.quote(self.settings.schema)}")
            yield
            if is_own:
                self.execute("COMMIT")
        except BaseException:
            if is_own:
                with suppress(duckdb.Error):
                    self.connection.execute("ROLLBACK")
            raise

    def put(self, item: Item, comment: str) -> None:
        name = self.published_name(item.name)
        kind = {"log": "TABLE", "macro": "MACRO TABLE"}.get(item.kind, item.kind.upper())
        if item.kind == "macro":
            self.execute(f"CREATE MACRO {name}{item.content}")
        else:
            self._create(f"{kind} {name}", item.content)
        self.execute(f"COMMENT ON {kind} {name} IS {self.dialect.string(comment)}")

    def remove(self, each: Existing) -> None:
        kind = "MACRO TABLE" if each.kind == "macro" else each.kind.upper()
        self.execute(f"DROP {kind} {self.published_name(each.name)}")


def connect(target: Any, settings: Settings) -> DuckDB:
    if target is not None and not isinstance(target, str):
        if not hasattr(target, "register"):
            raise EngineError(f"a {type(target).__name__} is not a DuckDB, psycopg or Spark connection, or a target.")
        if settings.threads or settings.memory_limit:
            raise EngineError("threads and memory_limit would change your connection. Set them on it yourself.")
        return DuckDB(target, settings)
    path = target or ":memory:"
    if "://" in path:
        raise EngineError(
            f"there is no engine for {path.split('://')[0]}://. Use a file, postgresql://, sc:// or spark:."
        )
    is_file = not path.startswith(":memory:")
    if is_file and settings.read_only and not Path(path).exists():
        raise EngineError(f"there is no database {path}.")
    try:
        connection = duckdb.connect(path, read_only=is_file and settings.read_only)
    except duckdb.Error as error:
        if "lock" in str(error).lower():
            raise EngineError(
                f"{path} is open in another program or run. Close that or wait, and run again."
            ) from error
        raise EngineError(f"cannot open the database {path}: {error}") from error
    engine = DuckDB(connection, settings, tempfile.mkdtemp(prefix="wfsql_"))
    try:
        engine.execute("SET enable_progress_bar = false")
        if not is_file:
            engine.execute(f"SET temp_directory = {DUCKDB.string(str(engine._spill_folder))}")
        if settings.threads:
            engine.execute(f"SET threads = {int(settings.threads)}")
        if settings.memory_limit:
            engine.execute(f"SET memory_limit = {DUCKDB.string(settings.memory_limit)}")
    except EngineError:
        engine.close()
        raise
    return engine
