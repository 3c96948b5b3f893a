"""Opens a recipe's sources as relations of the engine."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from wfsql.core.workspace import Workspace
from wfsql.engines.base import ColumnKind
from wfsql.errors import DataError, EngineError, suggestion
from wfsql.inputs import OpenedFile, open_file
from wfsql.recipe.sources import FILE_OPTIONS, FrameSource, Source, StoredSource
from wfsql.sql import Raw, Relation
from wfsql.sql.arrow import from_arrays

ROW_ID = "row_id"


@dataclass(frozen=True)
class Column:
    name: str
    kind: ColumnKind
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)  # SPSS, Stata or SAS: from code to label
    holds: str = ""  # for text: "flag" (yes/no) or "code" (digits)


@dataclass(eq=False)
class Table:
    """An open source."""

    title: str
    relation: Relation
    columns: list[Column]
    source: Source | None = None
    path: Path | None = None
    file: OpenedFile | None = None
    # The columns that the weights depend on.
    used: dict[str, Column] = field(default_factory=dict)
    is_totals: bool = False
    is_numbered: bool = False  # the file's scan lacks `row_id`, which was added
    # If this is one period of a source, all of it.
    whole: Table | None = None

    def find(self, name: str) -> Column | None:
        matches = [column for column in self.columns if column.name == name] or [
            column for column in self.columns if column.name.strip().casefold() == name.strip().casefold()
        ]
        if len(matches) > 1:
            raise DataError(f"{self.title} has {len(matches)} columns named {name!r}, but for case. Rename one.")
        return matches[0] if matches else None

    def column(self, name: str) -> Column:
        found = self.find(name)
        if found is None:
            names = [column.name for column in self.columns]
            raise DataError(f"{self.title} has no column {name!r}. {suggestion(name, names)}")
        return found


class Sources:
    # Under `partition_by`, the period that these sources are cut to.
    period: str | None = None

    def __init__(self, workspace: Workspace, folder: Path) -> None:
        self.workspace = workspace
        self.folder = folder
        self.opened: dict[Source, Table] = {}

    def open(self, source: Source, *, totals: bool = False, numbered: bool = False) -> Table:
        """With `numbered`, a file or frame gains the column `row_id`, unless it has one."""
        if source.across and not totals:
            raise DataError("across would be ignored: it is for tables of totals. Remove it.")
        if source not in self.opened:
            if isinstance(source, FrameSource):
                table = self._frame(source, numbered)
            else:
                table = self._file(source, totals, numbered) if source.file else self._in_database(source)
            table.is_totals = totals
            if totals:
                self.workspace.store(table.relation, lasting=True)
            self.opened[source] = table
        return self.opened[source]

    def _described(self, source: Source, relation: Relation) -> Table:
        try:
            columns = [Column(name, kind) for name, kind in self.workspace.describe(relation)]
        except EngineError as error:
            raise DataError(f"cannot read {source.title}. {error}") from error
        return Table(source.title, relation, columns, source)

    def _in_database(self, source: StoredSource) -> Table:
        from wfsql.recipe.expressions import parse_query, parse_table_name  # late, since it loads sqlglot

        engine = self.workspace.engine
        if source.query:
            sql = parse_query(source.query, engine.dialect.name)
        else:
            sql = f"SELECT * FROM {engine.table_name(parse_table_name(str(source.table), engine.dialect.name))}"
        return self._described(source, self.workspace.view("source", Raw(sql), f"From {source.title}."))

    def _file(self, source: StoredSource, totals: bool, numbered: bool) -> Table:
        engine = self.workspace.engine
        path = (self.folder / str(source.file)).absolute()
        options = {option: getattr(source, option) for option in FILE_OPTIONS}
        reader = engine.file_reader()
        try:
            with self.workspace.timed(f"open {path.name}"):
                file = open_file(path, reader, engine.scratch_folder(), totals=totals, **options)
            numbered = numbered and ROW_ID not in (
                row[0].lower() for row in reader.execute(f"DESCRIBE {file.scan}").fetchall()
            )
            scan = with_row_ids(file.scan) if numbered else file.scan
            if engine.reads_files:
                relation = self.workspace.view("source", Raw(scan), f"From {source.title}.")
            else:
                rows = pa.RecordBatchReader.from_stream(reader.sql(scan))
                relation = self.workspace.upload("source", rows, lasting=True)
        except duckdb.Error as error:
            raise DataError(f"cannot read {source.title}: {error}") from error
        table = self._described(source, relation)
        table.path, table.file, table.is_numbered = path, file, numbered
        table.columns = [
            replace(
                column,
                labels=file.labels.get(column.name, {}),
                holds="flag" if column.name in file.flags else "code" if column.name in file.codes else "",
            )
            for column in table.columns
        ]
        return table

    def _frame(self, source: FrameSource, numbered: bool) -> Table:
        try:
            rows = _as_arrow(source.frame)
        except (pa.ArrowException, ValueError, TypeError) as error:
            raise DataError(f"cannot read the data frame: {error}. Give each column one type.") from error
        folded = [name.casefold() for name in rows.column_names]
        if len(set(folded)) < len(folded):
            repeated = next(name for name in folded if folded.count(name) > 1)
            raise DataError(f"the data frame has two columns named {repeated!r}, but for case. Rename one.")
        if numbered and ROW_ID not in folded:
            rows = rows.add_column(0, ROW_ID, from_arrays({ROW_ID: np.arange(1, len(rows) + 1)})[0])
        return self._described(source, self.workspace.upload("source", rows, lasting=True))


def with_row_ids(scan: str) -> str:
    return f"SELECT ROW_NUMBER() OVER () AS {ROW_ID}, * FROM ({scan}) AS scanned"


def _as_arrow(frame: Any) -> pa.Table:
    if isinstance(frame, pa.Table):
        return frame
    if type(frame).__module__.startswith("pandas"):
        named = [name for name in frame.index.names if name is not None and name not in frame.columns]
        return pa.Table.from_pandas(frame.reset_index(named) if named else frame, preserve_index=False)
    if type(frame).__name__ == "LazyFrame":
        frame = frame.collect()
    return pa.RecordBatchReader.from_stream(frame).read_all()
