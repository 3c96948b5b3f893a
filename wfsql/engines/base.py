"""What wfsql needs from a database."""

from __future__ import annotations

import secrets
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

from wfsql.engines.folders import ScratchFolder
from wfsql.engines.items import Existing, Item, Rows
from wfsql.engines.ownership import Ownership
from wfsql.sql import Dialect

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__all__ = ["ColumnKind", "Engine", "Existing", "Item", "Rows", "Settings"]

ColumnKind = Literal["int", "float", "decimal", "bool", "text", "date", "other"]


@dataclass(frozen=True)
class Settings:
    schema: str | None = None
    threads: int | None = None
    memory_limit: str | None = None
    read_only: bool = False


class Engine(ABC):
    """One connection. Every failure is an `EngineError`."""

    dialect: Dialect
    # Whether it can run a file's DuckDB scan itself. Other engines get the rows uploaded.
    reads_files = False
    has_macros = False
    # How many threads may use the scratch tables at once, each inside `worker`.
    workers = 1
    # Whether closing it takes the scratch tables with it.
    forgets_scratch = False
    # Whether even a statement on a few rows takes long.
    starts_slowly = False

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._token = secrets.token_hex(4)
        self._folder: ScratchFolder | None = None
        # The rows of a scratch table that was just made, if the engine learnt them for nothing.
        self.sizes: dict[str, int] = {}

    def scratch_name(self, name: str) -> str:
        return f"wfsql_{self._token}_{name}"

    def scratch_folder(self) -> Path:
        """For temporary files. It is removed on closing, or by the next run if this one is killed."""
        self._folder = self._folder or ScratchFolder()
        return self._folder.path

    @abstractmethod
    def execute(self, sql: str) -> None: ...

    @abstractmethod
    def fetch(self, sql: str) -> pa.Table: ...

    def value(self, sql: str) -> Any:
        """Of a query with one row and one column."""
        return self.fetch(sql)[0][0].as_py()

    @abstractmethod
    def stream(self, sql: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
        """A large result, in one batch or more. No other statement may run until it ends."""

    @abstractmethod
    def describe(self, sql: str) -> list[tuple[str, ColumnKind]]:
        """The columns of a query, without running it."""

    def column_names(self, sql: str) -> list[str]:
        return [name for name, _ in self.describe(sql)]

    @abstractmethod
    def create(self, name: str, content: str | Rows) -> str:
        """Store a query's result, or rows, in a scratch table. Returns the table as SQL."""

    def append(self, table: str, sql: str, /) -> None:
        self.execute(f"INSERT INTO {table} {sql}")

    def drop(self, table: str) -> None:
        self.execute(f"DROP TABLE IF EXISTS {table}")

    def close(self) -> None:
        """Close the connection, unless it is the caller's."""
        if self._folder:
            self._folder.close()

    def hold(self) -> None:  # noqa: B027
        """Until it is closed, nobody else uses the connection."""

    def sized_for(self, rows: int) -> AbstractContextManager[None]:
        """Within, no source has more than so many rows."""
        return nullcontext()

    def room_for_workers(self) -> AbstractContextManager[None]:
        """Within, `workers` threads are at work."""
        return nullcontext()

    def worker(self) -> AbstractContextManager[None]:
        """Within, the calling thread has a connection of its own."""
        return nullcontext()

    @abstractmethod
    def file_reader(self) -> DuckDBPyConnection:
        """A DuckDB connection for reading files."""

    def read_parquet(self, files: Sequence[Path], scan: str, number: str | None) -> str | None:
        """A scratch table with the rows of DuckDB's `scan` of the files, if the engine can reach and read them itself.

        The scan takes the files in order and as they are, with any Hive partitions, and `number` counts its rows.
        """
        return None

    def table_name(self, parts: Sequence[tuple[str, bool]]) -> str:
        """A user's table as SQL, from the parts of its name and whether each was quoted."""
        return ".".join(self.dialect.quote(part) for part, _ in parts)

    def published_name(self, name: str) -> str:
        return ".".join(self.dialect.quote(part) for part in (self.settings.schema, name) if part)

    def catalog_name(self, name: str) -> str:
        """A published name, as `existing` spells it."""
        return name

    @abstractmethod
    def existing(self) -> list[Existing]: ...

    @abstractmethod
    def transaction(self) -> AbstractContextManager[None]:
        """All or nothing, one publisher at a time, with the schema in place."""

    def publish(self, owner: str, items: Sequence[Item], check: Callable[[], None] | None = None) -> None:
        """Replace all that was published under the name `owner`. `check` runs first, when it is this run's turn."""
        with self.transaction():
            if check:
                check()
            ownership = Ownership(self, owner)
            items = ownership.with_ledger(self.storable(items))
            self.replace(owner, ownership.earlier(items), items)

    def storable(self, items: Sequence[Item]) -> Sequence[Item]:
        """The items in a form that the engine can hold."""
        return items

    @abstractmethod
    def replace(self, owner: str, earlier: Sequence[Existing], items: Sequence[Item]) -> None:
        """A log among `earlier` is extended. The rest is replaced or removed, and keeps its comment."""

    def extend_log(self, item: Item, wanted: Mapping[str, str]) -> None:
        """`wanted` has the type of each column of its new rows: a log gains columns when its recipe changes."""
        table, quote = self.published_name(item.name), self.dialect.quote
        present = {name.casefold() for name in self.column_names(f"SELECT * FROM {table}")}
        for name, kind in wanted.items():
            if name.casefold() not in present:
                self.execute(f"ALTER TABLE {table} ADD COLUMN {quote(name)} {kind}")
        if item.stale:
            self.execute(f"DELETE FROM {table} WHERE {item.stale}")
        self.execute(f"INSERT INTO {table} ({', '.join(map(quote, wanted))}) {item.content}")
