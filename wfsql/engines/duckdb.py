"""DuckDB. Scratch tables are in memory, so a killed run leaves nothing in the file."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from wfsql.engines.base import ColumnKind, Engine, Existing, Item, Rows, Settings
from wfsql.engines.duckdb_file import open_file, remove_if_empty
from wfsql.engines.items import OWNER_MARK, place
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
_OBJECTS = {"table": "TABLE", "log": "TABLE", "view": "VIEW", "macro": "MACRO TABLE"}
_MOST_WORKERS = 4
# DuckDB hands out its work in groups of this many rows.
_ROW_GROUP = 122_880
_PATH = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
_REMEDIES = {
    **dict.fromkeys(["No space left", "File too large", "quota exceeded"], "Free some disk space, and run again."),
    "write-write conflict": "Another run is publishing under this name. Wait, and run again.",
}


class _Stream:
    """Hides an Arrow object's type: for its own types DuckDB imports pyarrow.dataset, and so pandas."""

    def __init__(self, rows: Rows) -> None:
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
        message = " ".join(str(error).split("\n\nLINE")[0].split())
        if "KeyboardInterrupt" in message:  # met while Python was handing rows over
            raise KeyboardInterrupt from error
        remedy = next((remedy for words, remedy in _REMEDIES.items() if words in message), "")
        raise EngineError(f"DuckDB: {message.rstrip('.')}. {remedy}" if remedy else f"DuckDB: {message}") from error
    except RuntimeError as error:
        if "interrupted" in str(error):
            raise KeyboardInterrupt from error
        raise


class DuckDB(Engine):
    dialect = DUCKDB
    reads_files = True
    has_macros = True

    def __init__(self, connection: Any, settings: Settings, *, is_own: bool, new_file: Path | None = None) -> None:
        super().__init__(settings)
        self._connection = connection
        self._thread = threading.local()
        self._scratch_database: str | None = None
        self._is_own = is_own
        self._new_file = new_file  # until something is published in it
        self._found_settings: dict[str, str] = {}
        self._cores = 1  # as far as wfsql may arrange them: a caller's connection is left as it is

    @property
    def connection(self) -> Any:
        return getattr(self._thread, "connection", self._connection)

    def configure(self, setting: str, value: object) -> None:
        """Other connections to the file share its settings, so closing puts them back."""
        if setting not in self._found_settings:
            self._found_settings[setting] = self._setting(setting)
        self.execute(f"SET {setting} = {DUCKDB.string(str(value))}")

    def _setting(self, name: str) -> str:
        return str(self.value(f"SELECT current_setting('{name}')"))

    def share_scratch(self) -> None:
        """Keep scratch tables in a database in memory, which unlike temporary tables other threads can see.

        DuckDB scans a small table on one thread, so batches of replicates gain from running side by side.
        """
        name = self.scratch_name("scratch")
        self.execute(f"ATTACH ':memory:' AS {name} (READ_WRITE)")
        self._scratch_database, self.forgets_scratch = name, True
        self._cores = int(self._setting("threads"))
        self.workers = min(_MOST_WORKERS, self._cores)

    def room_for_workers(self) -> AbstractContextManager[None]:
        """A worker's own thread runs its statements, so DuckDB keeps only the threads that are left over."""
        return self._on_threads(self._cores - self.workers + 1)

    def sized_for(self, rows: int) -> AbstractContextManager[None]:
        """With nothing to hand out, waking other threads costs more than it gains."""
        return self._on_threads(1) if self._cores > 1 and rows <= _ROW_GROUP else nullcontext()

    @contextmanager
    def _on_threads(self, threads: int) -> Iterator[None]:
        before = self._setting("threads")
        self.configure("threads", threads)
        try:
            yield
        finally:
            with suppress(EngineError):
                self.configure("threads", before)

    @contextmanager
    def worker(self) -> Iterator[None]:
        with self._connection.cursor() as self._thread.connection:
            try:
                self.execute("SET enable_progress_bar = false")
                yield
            finally:
                del self._thread.connection

    def execute(self, sql: str) -> None:
        with _translated():
            self.connection.execute(sql)

    def fetch(self, sql: str) -> pa.Table:
        with _translated():
            return self.connection.sql(sql).to_arrow_table()

    def value(self, sql: str) -> Any:
        with _translated():
            return self.connection.execute(sql).fetchall()[0][0]

    def stream(self, sql: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
        with _translated():
            result = self.connection.sql(sql)
            # DuckDB 1.4 has only the older name.
            read = result.to_arrow_reader if hasattr(type(result), "to_arrow_reader") else result.fetch_arrow_reader
            reader = read(batch_rows)
            first = next(reader, None)
            yield pa.RecordBatch.from_pylist([], reader.schema) if first is None else first
            yield from reader

    def describe(self, sql: str) -> list[tuple[str, ColumnKind]]:
        return [(name, _KINDS.get(kind.split("(")[0], "other")) for name, kind in self._types(sql)]

    def _types(self, sql: str) -> list[tuple[str, str]]:
        with _translated():
            return [(name, kind) for name, kind, *_ in self.connection.execute(f"DESCRIBE {sql}").fetchall()]

    def create(self, name: str, content: str | Rows) -> str:
        table = f"{self._scratch_database}.t{name}" if self._scratch_database else self.scratch_name(name)
        self.sizes[table] = self._create(f"TABLE {table}" if self._scratch_database else f"TEMP TABLE {table}", content)
        return table

    def _create(self, target: str, content: str | Rows) -> int:
        """Returns its count of rows."""
        if isinstance(content, str):
            return int(self.value(f"CREATE {target} AS {content}"))
        upload = self.scratch_name("upload")
        with _translated():
            self.connection.register(upload, _Stream(content))
        try:
            return int(self.value(f"CREATE {target} AS SELECT * FROM {upload}"))
        finally:
            with suppress(duckdb.Error):
                self.connection.unregister(upload)

    def close(self) -> None:
        if self._is_own:
            with suppress(duckdb.Error), self.connection:
                # The process may have other connections to the file, which would keep it attached.
                if self._scratch_database:
                    self.connection.execute(f"DETACH {self._scratch_database}")
                for setting, value in self._found_settings.items():
                    self.connection.execute(f"SET {setting} = {DUCKDB.string(value)}")
        if self._new_file:
            remove_if_empty(self._new_file)
        super().close()

    def file_reader(self) -> duckdb.DuckDBPyConnection:
        reader: duckdb.DuckDBPyConnection = self.connection
        return reader

    def existing(self) -> list[Existing]:
        schema = self.dialect.string(self.settings.schema) if self.settings.schema else "current_schema()"
        here = f"database_name = current_database() AND lower(schema_name) = lower({schema}) AND NOT internal"
        found = self.fetch(
            f"SELECT table_name AS name, 'table' AS kind, comment FROM duckdb_tables() WHERE {here} UNION ALL "
            f"SELECT view_name, 'view', comment FROM duckdb_views() WHERE {here}"
        ).to_pylist()
        # Listing macros means listing every built-in function, which is slow. A new, empty file has none.
        if found or not self._new_file:
            found += self.fetch(
                "SELECT DISTINCT function_name AS name, 'macro' AS kind, comment FROM duckdb_functions() "
                f"WHERE function_type = 'table_macro' AND {here}"
            ).to_pylist()
        return [Existing(**row) for row in found]

    def _in_transaction(self) -> bool:
        first, second = (self.value("SELECT txid_current()") for _ in range(2))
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
            self._new_file = None
        except BaseException:
            if is_own:
                with suppress(duckdb.Error):
                    self.connection.execute("ROLLBACK")
            raise

    def replace(self, owner: str, earlier: Sequence[Existing], items: Sequence[Item]) -> None:
        logs = {place(item) for item in items if item.kind == "log"} & {place(e) for e in earlier if e.kind == "table"}
        comments = {place(each): each.comment for each in earlier}
        for each in earlier:
            if place(each) not in logs:
                self.execute(f"DROP {_OBJECTS[each.kind]} {self.published_name(each.name)}")
        for item in items:
            if place(item) in logs:
                self.extend_log(item, dict(self._types(str(item.content))))
            else:
                self._put(item, comments.get(place(item)) or OWNER_MARK + owner)

    def _put(self, item: Item, comment: str) -> None:
        name, kind = self.published_name(item.name), _OBJECTS[item.kind]
        if item.kind == "macro":
            self.execute(f"CREATE MACRO {name}{item.content}")
        elif item.kind == "view":
            self.execute(f"CREATE VIEW {name} AS {item.content}")
        else:
            self._create(f"{kind} {name}", item.content)
        self.execute(f"COMMENT ON {kind} {name} IS {self.dialect.string(comment)}")


def connect(target: Any, settings: Settings) -> DuckDB:
    if target is not None and not isinstance(target, str):
        if not hasattr(target, "register"):
            raise EngineError(f"a {type(target).__name__} is not a DuckDB, psycopg or Spark connection, or a target.")
        if settings.threads or settings.memory_limit:
            raise EngineError("threads and memory_limit would change your connection. Set them on it yourself.")
        return DuckDB(target, settings, is_own=False)
    target = target or ":memory:"
    # Neither message repeats the target, which may hold a password.
    if "://" in target:
        raise EngineError(
            f"there is no engine for {target.split('://')[0]}://. Use a file, postgresql://, sc:// or spark:."
        )
    if re.search(r"(^|\s)(host|dbname|user|password)\s*=|^postgres(ql)?:", target):
        raise EngineError("write a PostgreSQL target as a URL: postgresql://user@host:port/database.")
    is_file = not target.startswith(":memory:")
    if is_file:
        path = Path(target).expanduser().absolute()
        new_file = None if path.exists() else path
        engine = DuckDB(open_file(target, read_only=settings.read_only), settings, is_own=True, new_file=new_file)
    else:
        engine = DuckDB(duckdb.connect(target), settings, is_own=True)
    try:
        engine.execute("SET enable_progress_bar = false")
        if not is_file:
            engine.execute(f"SET temp_directory = {DUCKDB.string(str(engine.scratch_folder()))}")
        # DuckDB opens a CSV or Parquet file as a database in memory, where results would be lost.
        elif engine.value(_PATH) is None:
            raise EngineError(f"{target} is a data file, not a DuckDB database. Name a file such as survey.duckdb.")
        if settings.threads:
            engine.configure("threads", int(settings.threads))
        if settings.memory_limit:
            engine.execute(f"SET memory_limit = {DUCKDB.string(settings.memory_limit)}")
        # The keys are small integers already, and this is a large part of planning each statement.
        engine.configure("disabled_optimizers", "compressed_materialization")
        engine.share_scratch()
    except BaseException:
        engine.close()
        raise
    return engine
