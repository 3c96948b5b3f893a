"""What wfsql needs from a database."""

from __future__ import annotations

import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

import pyarrow as pa

from wfsql.engines.folders import ScratchFolder
from wfsql.errors import EngineError, listing
from wfsql.sql import Dialect

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

ColumnKind = Literal["int", "float", "decimal", "bool", "text", "date", "other"]
Rows: TypeAlias = "pa.Table | pa.RecordBatchReader"

_OWNER_MARK = "Published by wfsql as "


@dataclass(frozen=True)
class Settings:
    schema: str | None = None
    threads: int | None = None
    memory_limit: str | None = None
    read_only: bool = False


@dataclass(frozen=True)
class Existing:
    """A table, view or macro in the schema that is published to."""

    name: str
    kind: str
    comment: str | None

    @property
    def owner(self) -> str | None:
        """The name of the run that published it."""
        marked = self.comment and self.comment.startswith(_OWNER_MARK)
        return self.comment.removeprefix(_OWNER_MARK) if marked and self.comment else None


@dataclass(frozen=True)
class Item:
    """One thing to publish. A `log` is a table that is appended to; a macro's `content` starts at its parameters."""

    name: str
    kind: Literal["table", "log", "view", "macro"]
    content: str | Rows


class Engine(ABC):
    """One connection. Every failure is an `EngineError`."""

    dialect: Dialect
    # Whether it can run a file's DuckDB scan itself. Other engines get the rows uploaded.
    reads_files = False
    has_macros = False
    # How many threads may use the scratch tables at once, each inside `worker`.
    workers = 1

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._token = secrets.token_hex(4)
        self._folder: ScratchFolder | None = None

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

    @abstractmethod
    def stream(self, sql: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
        """A large result, in one batch or more. No other statement may run until it ends."""

    @abstractmethod
    def describe(self, sql: str) -> list[tuple[str, ColumnKind]]:
        """The columns of a query, without running it."""

    @abstractmethod
    def create(self, name: str, content: str | Rows) -> str:
        """Store a query's result, or rows, in a scratch table. Returns the table as SQL."""

    def append(self, table: str, sql: str) -> None:
        self.execute(f"INSERT INTO {table} {sql}")

    def drop(self, table: str) -> None:
        self.execute(f"DROP TABLE IF EXISTS {table}")

    def close(self) -> None:
        """Close the connection, unless it is the caller's."""
        if self._folder:
            self._folder.close()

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

    def table_name(self, parts: Sequence[tuple[str, bool]]) -> str:
        """A user's table as SQL, from the parts of its name and whether each was quoted."""
        return ".".join(self.dialect.quote(part) for part, _ in parts)

    def published_name(self, name: str) -> str:
        return ".".join(self.dialect.quote(part) for part in (self.settings.schema, name) if part)

    @abstractmethod
    def existing(self) -> list[Existing]: ...

    @abstractmethod
    def transaction(self) -> AbstractContextManager[None]:
        """All or nothing, one publisher at a time, with the schema in place."""

    @abstractmethod
    def put(self, item: Item, comment: str) -> None:
        """Create an item under its published name."""

    def publish(self, owner: str, items: Sequence[Item], keep: Sequence[str] = ()) -> None:
        """Replace all that was published under the name `owner`, but for its logs and the names in `keep`."""
        with self.transaction():
            existing = self.existing()
            refuse_foreign(existing, owner, [item.name for item in items])
            earlier = [each for each in existing if each.owner == owner]
            logs = {item.name for item in items if item.kind == "log"} & {each.name for each in earlier}
            replaced = [each for each in earlier if each.name not in logs and each.name not in keep]
            self.replace(replaced, [item for item in items if item.name not in logs], _OWNER_MARK + owner)
            for item in items:
                if item.name in logs:
                    self._extend_log(self.published_name(item.name), str(item.content))

    def _extend_log(self, table: str, sql: str) -> None:
        """By name, since a log gains columns when its recipe or wfsql changes."""
        dialect, columns = self.dialect, self.describe(sql)
        present = {name.casefold() for name, _ in self.describe(f"SELECT * FROM {table}")}
        types = {"int": "BIGINT", "float": dialect.double, "bool": "BOOLEAN", "date": "DATE"}
        for name, kind in columns:
            if name.casefold() not in present:
                self.execute(f"ALTER TABLE {table} ADD COLUMN {dialect.quote(name)} {types.get(kind, dialect.text)}")
        self.execute(f"INSERT INTO {table} ({', '.join(dialect.quote(name) for name, _ in columns)}) {sql}")

    def replace(self, earlier: Sequence[Existing], items: Sequence[Item], comment: str) -> None:
        for each in earlier:
            self.remove(each)
        for item in items:
            self.put(item, comment)

    def remove(self, each: Existing) -> None:
        self.execute(f"DROP {each.kind.upper()} {self.published_name(each.name)}")


def refuse_foreign(existing: Sequence[Existing], owner: str, names: Sequence[str]) -> None:
    wanted = {name.casefold() for name in names}
    foreign = [each.name for each in existing if each.name.casefold() in wanted and each.owner != owner]
    if foreign:
        raise EngineError(
            f"the database already has {listing(foreign)}, which wfsql did not publish as {owner!r} and will not "
            "replace. Rename or drop it, or choose another name or schema."
        )
