"""Spark, classic or Connect. Scratch tables are temporary views of stored rows, which end with the session."""

from __future__ import annotations

import itertools
import logging
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pyarrow as pa

from wfsql.engines.base import ColumnKind, Existing, Item, Rows, Settings
from wfsql.engines.items import OWNER_MARK, place
from wfsql.engines.remote import RemoteEngine, plain_batches, plain_schema
from wfsql.engines.spark_ctes import with_shared_stored, without_variables
from wfsql.engines.spark_switch import Switch
from wfsql.errors import EngineError, WfsqlError, require_extra
from wfsql.sql import SPARK

require_extra("pyspark", "spark", "A Spark target")

from pyspark.logger import PySparkLogger  # noqa: E402

from wfsql.engines.spark_parquet import read_parquet  # noqa: E402
from wfsql.engines.spark_session import failure, is_refusal, join_server, refuse_limits, start  # noqa: E402

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

_KINDS: dict[str, ColumnKind] = {
    **dict.fromkeys(["byte", "short", "integer", "long"], "int"),
    **dict.fromkeys(["float", "double"], "float"),
    **dict.fromkeys(["string", "char", "varchar"], "text"),
    "decimal": "decimal",
    "boolean": "bool",
    "date": "date",
}
_OPTIONS = {
    "spark.sql.variable.substitute": "false",  # ${…} in a user's text stays text
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.ansi.enabled": "true",  # a bad cast or an overflow is an error, not a NULL
    "spark.sql.constraintPropagation.enabled": "false",  # its time grows steeply with a chain of CTEs
}
T = TypeVar("T")
_UPLOAD_BYTES = 32 * 2**20
SMALL_ROWS = 50_000
FETCHED_ROWS = 1_000


class Spark(RemoteEngine):
    dialect = SPARK
    starts_slowly = True

    def __init__(self, session: SparkSession, settings: Settings, *, stops: bool = False) -> None:
        super().__init__(settings)
        self.session = session
        self._stops = stops
        self._is_set_up = False
        self._numbers = itertools.count()
        self._scratch: dict[str, DataFrame] = {}
        self._cached: set[str] = set()
        self._written: dict[str, str] = {}  # the real table behind a scratch table
        self._refused: set[str] = set()
        self._allowed: set[str] = set()

    def _if_allowed(self, what: str, action: Callable[[], T]) -> T | None:
        """Some services refuse settings, checkpoints or caching. Each is asked for only until it is refused."""
        if what in self._refused:
            return None
        try:
            result = action()
        except Exception as error:
            if what in self._allowed or not _is_sparks(error) or _is_from_interrupt(error) or not is_refusal(error):
                raise
            self._refused.add(what)
            return None
        self._allowed.add(what)
        return result

    def _set(self, name: str, value: str, undo: ExitStack) -> None:
        conf = self.session.conf
        if (before := conf.get(name, None)) != value:
            conf.set(name, value)
            undo.callback(partial(conf.unset, name) if before is None else partial(conf.set, name, before))

    def _sql(self, sql: str) -> DataFrame:
        """Without our settings, Spark could take a user's text for something else."""
        if "spark.sql.variable.substitute" in self._refused and "${" in sql:
            sql = without_variables(sql)
        return self.session.sql(sql)

    @contextmanager
    def _working(self) -> Iterator[None]:
        """The session may be the caller's, so our options hold only while we use it."""
        if self._is_set_up:
            yield
            return
        try:
            with ExitStack() as undo:
                self._is_set_up = True
                undo.callback(setattr, self, "_is_set_up", False)
                # pyspark would print each error as JSON, with the whole Java stack.
                for logger in map(PySparkLogger.getLogger, ("SQLQueryContextLogger", "DataFrameQueryContextLogger")):
                    logger.addFilter(_never)
                    undo.callback(logger.removeFilter, _never)
                for name, value in _OPTIONS.items():
                    self._if_allowed(name, partial(self._set, name, value, undo))
                yield
        except Exception as error:
            if isinstance(error, WfsqlError) or not _is_sparks(error):
                raise
            if _is_from_interrupt(error):
                raise KeyboardInterrupt from error
            raise failure(error) from error

    @contextmanager
    def _query(self, sql: str) -> Iterator[DataFrame]:
        with self._working(), ExitStack() as undo:

            def store(shared: str) -> str:
                table = self.scratch_name(f"shared_{next(self._numbers)}")
                self._keep(table, self._sql(shared))
                undo.callback(self.drop, table)
                return table

            yield self._sql(with_shared_stored(sql, store))

    def _frames(self, content: str | Rows) -> Generator[DataFrame, None, None]:
        """The content in one part or more."""
        if isinstance(content, str):
            with self._query(content) as frame:
                yield frame
            return
        schema, batches = plain_schema(content.schema), list[pa.RecordBatch]()
        names = [f"c{position}" for position in range(len(schema))]
        for batch in itertools.chain(plain_batches(content), [None]):
            if batch is None or sum(each.nbytes for each in batches) > _UPLOAD_BYTES:
                rows = pa.Table.from_batches(batches, schema) if batches else schema.empty_table()
                types = self._types(rows.rename_columns(names).schema)
                yield self.session.createDataFrame(rows.rename_columns(names), types).toDF(*schema.names)
                batches = []
            batches.append(batch)

    @staticmethod
    def _types(schema: pa.Schema) -> Any:
        from pyspark.sql.pandas.types import from_arrow_schema

        return from_arrow_schema(schema, prefer_timestamp_ntz=True)

    def _keep(self, table: str, frame: DataFrame) -> None:
        """The checkpoint cuts the lineage, but keeps an estimate of size that squares with every join.

        A limit replaces that by the truth, and so does a cache, which costs more but stays spread over the cluster.
        """
        stored, written = self._if_allowed("checkpoint", frame.localCheckpoint), None
        if stored is None:
            stored, written = self._without_checkpoint(frame)
            self.drop(table)
        else:
            rows = stored.count()
            self.drop(table)
            self.sizes[table] = rows
            # Coalescing hides the checkpoint's sort order, which Spark's cache fails on.
            stored = stored.coalesce(1).limit(rows) if rows <= SMALL_ROWS else stored.coalesce(2**30)
            if rows > SMALL_ROWS and self._if_allowed("cache", stored.cache) is not None:
                self._cached.add(table)
                stored.count()
            elif rows > SMALL_ROWS:
                stored = stored.limit(rows)
        self._scratch[table] = stored
        if written:
            self._written[table] = written
        stored.createOrReplaceTempView(table)

    def _without_checkpoint(self, frame: DataFrame) -> tuple[DataFrame, str | None]:
        """A few rows are fetched and sent back. More go to a real table, which is returned too."""
        names = [f"c{position}" for position in range(len(frame.columns))]
        plain = frame.toDF(*names)
        if len(few := plain.limit(FETCHED_ROWS + 1).toArrow()) <= FETCHED_ROWS:
            return self.session.createDataFrame(few, plain.schema).toDF(*frame.columns), None
        self._create_schema()
        written = self.published_name(self.scratch_name(f"scratch_{next(self._numbers)}"))
        plain.write.saveAsTable(written)
        return self.session.table(written).toDF(*frame.columns), written

    def execute(self, sql: str) -> None:
        with self._working():
            self._sql(sql)

    def fetch(self, sql: str) -> pa.Table:
        with self._query(sql) as frame:
            return frame.toArrow()

    def stream(self, sql: str, batch_rows: int) -> Iterator[pa.RecordBatch]:
        table = self.scratch_name(f"stream_{next(self._numbers)}")
        try:
            with self._query(sql) as frame:
                self._keep(table, frame.selectExpr("*", "monotonically_increasing_id() AS wfsql_position"))
            parts = self.fetch(f"SELECT DISTINCT wfsql_position DIV {batch_rows} AS part FROM {table}")
            for part in sorted(parts[0].to_pylist()) or [0]:
                within = f"wfsql_position BETWEEN {part * batch_rows} AND {(part + 1) * batch_rows - 1}"
                rows = self.fetch(f"SELECT * FROM {table} WHERE {within}").sort_by("wfsql_position")
                rows = rows.drop_columns("wfsql_position")
                yield from rows.combine_chunks().to_batches() or [pa.RecordBatch.from_pylist([], rows.schema)]
        finally:
            with suppress(EngineError):
                self.drop(table)

    def describe(self, sql: str) -> list[tuple[str, ColumnKind]]:
        with self._working():
            fields = self._sql(sql).schema.fields
        return [(field.name, _KINDS.get(field.dataType.typeName(), "other")) for field in fields]

    def create(self, name: str, content: str | Rows) -> str:
        table = self.scratch_name(name)
        self.append(table, content)
        return table

    def append(self, table: str, content: str | Rows) -> None:
        with self._working(), closing(self._frames(content)) as frames:
            for frame in frames:
                self._keep(table, self._scratch[table].union(frame) if table in self._scratch else frame)

    def read_parquet(self, files: Sequence[Path], scan: str, number: str | None) -> str | None:
        def upload(rows: pa.Table) -> DataFrame:
            return next(self._frames(rows))

        table = self.scratch_name(f"parquet_{next(self._numbers)}")
        with suppress(EngineError), self._working():
            if (frame := read_parquet(self.session, upload, self.file_reader(), files, scan, number)) is not None:
                self._keep(table, frame)
                return table
        return None

    def drop(self, table: str) -> None:
        self.sizes.pop(table, None)
        if (frame := self._scratch.pop(table, None)) is not None:
            with self._working():
                self.session.catalog.dropTempView(table)
                if table in self._cached:
                    self._cached.remove(table)
                    frame.unpersist()
                if written := self._written.pop(table, None):
                    self.execute(f"DROP TABLE IF EXISTS {written}")

    def close(self) -> None:
        with suppress(EngineError), self._working():
            for table in list(self._scratch):
                self.drop(table)
        if self._stops:
            with suppress(Exception):
                self.session.stop()
        super().close()

    def published_name(self, name: str) -> str:
        return f"{self._schema}.{self.dialect.quote(_checked(name))}".removeprefix(".")

    def new_name(self, name: str) -> str:
        """As RENAME takes it. Spark's own catalog refuses to be named there."""
        return re.sub(r"^`spark_catalog`\.(?=.*\.)", "", self.published_name(name), flags=re.IGNORECASE)

    @property
    def _schema(self) -> str:
        """As SQL, with its catalog if it has one."""
        return ".".join(map(self.dialect.quote, self.settings.schema.split("."))) if self.settings.schema else ""

    def _schema_is_missing(self) -> bool:
        return bool(self.settings.schema) and not self.session.catalog.databaseExists(self._schema)

    def existing(self) -> list[Existing]:
        with self._working():
            tables = [] if self._schema_is_missing() else self.session.catalog.listTables(self._schema or None)
        return [
            Existing(table.name, "view" if table.tableType == "VIEW" else "table", table.description)
            for table in tables
            if not table.isTemporary
        ]

    def catalog_name(self, name: str) -> str:
        return name.lower()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Spark has none: `replace` does what can be done without."""
        with self._working():
            self._create_schema()
            yield

    def _create_schema(self) -> None:
        if self._schema_is_missing():
            self.execute(f"CREATE SCHEMA IF NOT EXISTS {self._schema}")

    def put(self, item: Item, comment: str) -> None:
        name = self.published_name(item.name)
        if item.kind == "view":
            self.execute(f"CREATE VIEW {name} COMMENT {self.dialect.string(comment)} AS {item.content}")
            return
        with self._working(), closing(self._frames(item.content)) as frames:
            for number, frame in enumerate(frames):
                # In the catalog before it has files, so that the next run can find what a dead one wrote.
                if not number:
                    self.session.catalog.createTable(name, schema=frame.schema, description=comment)
                frame.write.insertInto(name)

    def remove(self, each: Existing) -> None:
        self.execute(f"DROP {each.kind} {self.published_name(each.name)}")

    def replace(self, owner: str, earlier: Sequence[Existing], items: Sequence[Item]) -> None:
        """Rows cannot be deleted, so a log that loses some is written anew.

        So is the last table, from which readers learn which rows count. Others are appended to before the switch if
        they can lose rows, since the next run can then undo it, and else after.
        """
        tables = {place(each) for each in earlier if each.kind == "table"}
        index = next(item for item in reversed(items) if item.kind != "view")
        switched, before, after = list[Item](), list[Item](), list[Item]()
        for item in items:
            if item.kind != "log" or place(item) not in tables:
                switched.append(item)
            elif not item.stale:
                after.append(item)
            elif item is index or self._has_rows(item.name, item.stale):
                switched.append(self._rewritten(item))
            else:
                before.append(replace(item, stale=None))
        for item in before:
            self._append_to_log(item)
        extended = set(map(place, [*before, *after]))
        Switch(self, OWNER_MARK + owner).replace([each for each in earlier if place(each) not in extended], switched)
        for item in after:
            self._append_to_log(item)

    def _has_rows(self, name: str, condition: str) -> bool:
        return bool(len(self.fetch(f"SELECT 1 AS found FROM {self.published_name(name)} WHERE {condition} LIMIT 1")))

    def _column_types(self, sql: str) -> dict[str, str]:
        with self._working():
            return dict(self._sql(sql).dtypes)

    def _append_to_log(self, item: Item) -> None:
        self.extend_log(item, self._column_types(str(item.content)))

    def _rewritten(self, item: Item) -> Item:
        parts = [f"SELECT * FROM {self.published_name(item.name)} WHERE NOT ({item.stale})", str(item.content)]
        layouts, quote = list(map(self._column_types, parts)), self.dialect.quote
        selects = (
            ", ".join(quote(name) if name in layout else f"NULL AS {quote(name)}" for name in layouts[0] | layouts[1])
            + f" FROM (\n{part}\n)"
            for part, layout in zip(parts, layouts, strict=True)
        )
        return Item(item.name, "table", "SELECT " + " UNION ALL SELECT ".join(selects))


def _never(record: logging.LogRecord) -> bool:
    return False


def _is_from_interrupt(error: BaseException) -> bool:
    """On Ctrl-C pyspark cancels its jobs, and reports that as their failure."""
    cause = error.__context__
    return cause is not None and (isinstance(cause, KeyboardInterrupt) or _is_from_interrupt(cause))


def _is_sparks(error: Exception) -> bool:
    return isinstance(error, ConnectionError) or type(error).__module__.split(".")[0] in ("pyspark", "py4j", "grpc")


def _checked(name: str) -> str:
    if not re.fullmatch(r"\w{1,128}", name, re.ASCII):
        raise EngineError(f"Spark cannot store the name {name!r}. Use up to 128 of the letters a to z, digits and _.")
    return name


def connect(target: Any, settings: Settings) -> Spark:
    for part in settings.schema.split(".", 1) if settings.schema else ():
        _checked(part)
    if not isinstance(target, str):
        if not hasattr(target, "createDataFrame"):
            raise EngineError(f"a pyspark {type(target).__name__} will not do. Pass a SparkSession, or a target.")
        refuse_limits(settings)
        return Spark(target, settings)
    if target.startswith("sc://"):
        return Spark(join_server(target, settings), settings, stops=True)
    return Spark(start(target, settings), settings)
