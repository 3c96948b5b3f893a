"""Opens a recipe's sources as relations of the engine."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa

from wfsql.core.findings import Alert
from wfsql.core.frames import read_frame
from wfsql.core.recoding import recode
from wfsql.core.table import Column, Table
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, EngineError
from wfsql.inputs import FILE_OPTIONS, open_file
from wfsql.recipe.recoding import Recoding
from wfsql.recipe.sources import FrameSource, Source, StoredSource
from wfsql.sql import Raw, Relation
from wfsql.sql.arrow import from_arrays

__all__ = ["ROW_ID", "Column", "Sources", "Table", "with_row_ids"]

ROW_ID = "row_id"
_ALSO_NAMES = (".tab", ".dat", ".zip", ".por", ".xlsb")


class Sources:
    # Under `partition_by`, the period that these sources are cut to.
    period: str | None = None

    def __init__(self, workspace: Workspace, folder: Path) -> None:
        self.workspace = workspace
        self.folder = folder
        self.opened: dict[Source, Table] = {}
        # Set it before the first source is opened.
        self.recoding = Recoding()
        # Columns that a source is known to need, by which its header is told from titles and labels.
        self.expected: dict[Source, Sequence[str]] = {}

    def alerts(self) -> list[Alert]:
        """What was repaired in the sources, and what is in doubt about the columns that have been bound so far."""
        tables = self.opened.values()
        notes = dict.fromkeys(note for table in tables if table.file for note in table.file.notes)
        doubts = dict.fromkeys(doubt for table in tables for doubt in table.doubts.messages())
        alerts = [Alert(0, "warning", "input_doubt", doubt) for doubt in doubts]
        return alerts + [Alert(0, "note", "input_repaired", note) for note in notes]

    def likely_causes(self) -> list[str]:
        """For a run that fails: the doubts about its files' rows, which may be why."""
        return [doubt for table in self.opened.values() if table.file for doubt in table.file.table_doubts]

    def open(self, source: Source, *, totals: bool = False, numbered: bool = False) -> Table:
        """With `numbered`, a file or frame gains the column `row_id`, unless it has one."""
        if source.across and not totals:
            raise DataError("across would be ignored: it is for tables of totals. Remove it.")
        if source not in self.opened:
            if isinstance(source, FrameSource):
                table = self._frame(source, totals, numbered)
            else:
                table = self._stored(source, totals, numbered)
            table.is_totals = totals
            if totals:
                self.workspace.store(table.relation, lasting=True)
            else:
                table = recode(self.workspace, table, self.recoding, is_sample=source == self.recoding.sample)
            self.opened[source] = table
        return self.opened[source]

    def _stored(self, source: StoredSource, totals: bool, numbered: bool) -> Table:
        """A name such as `census.zip` or `people` can be a table's as well as a file's or a folder's."""
        name = source.file or source.table or ""
        others = {key: value for key, value in source.given.items() if key not in ("file", "table")}
        is_there = os.path.exists(self.folder / name) if name else False
        if source.file:
            if not is_there and name.lower().endswith(_ALSO_NAMES) and others.keys() <= {"across"}:
                with suppress(DataError):
                    return self._in_database(StoredSource({"table": name, **others}))
            return self._file(source, totals, numbered)
        try:
            return self._in_database(source)
        except DataError:
            if not is_there:
                raise
        return self._file(StoredSource({"file": name, **others}), totals, numbered)

    def _expected(self, source: Source, totals: bool) -> frozenset[str]:
        known = (each.name for table in self.opened.values() if not table.is_totals for each in table.columns)
        return frozenset(name.strip().casefold() for name in (known if totals else self.expected.get(source, ())))

    def _described(self, source: Source, relation: Relation) -> Table:
        try:
            columns = [Column(name, kind) for name, kind in self.workspace.describe(relation)]
        except EngineError as error:
            raise DataError(f"cannot read {source.title}. {error}") from error
        return Table(source.title, relation, columns, source)

    def _in_database(self, source: StoredSource) -> Table:
        from wfsql.recipe.expressions import parse_query, parse_table_name  # late, since it loads sqlglot

        engine, twice = self.workspace.engine, list[str]()
        if source.query:
            sql = parse_query(source.query, engine.dialect.name)
            if engine.reads_files:
                from wfsql.core.query_paths import from_folder

                sql, twice = from_folder(sql, self.folder)
        else:
            sql = f"SELECT * FROM {engine.table_name(parse_table_name(str(source.table), engine.dialect.name))}"
        table = self._described(source, self.workspace.view("source", Raw(sql), f"From {source.title}."))
        table.query = sql if source.query else ""
        for path in twice:
            table.doubts.add(
                f"The query's {path!r} was read from the recipe's folder, but the working directory has another. "
                "Give the whole path of the one that is meant."
            )
        return table

    def _file(self, source: StoredSource, totals: bool, numbered: bool) -> Table:
        engine = self.workspace.engine
        path = (self.folder / str(source.file)).absolute()
        options = {option: getattr(source, option) for option in FILE_OPTIONS}
        reader = engine.file_reader()
        try:
            with self.workspace.timed(f"open {path.name}"):
                expected = self._expected(source, totals)
                file = open_file(path, reader, engine.scratch_folder(), totals=totals, expected=expected, **options)
            numbered = numbered and ROW_ID not in (
                row[0].lower() for row in reader.execute(f"DESCRIBE {file.scan}").fetchall()
            )
            scan = with_row_ids(file.scan) if numbered else file.scan
            if engine.reads_files:
                relation = self.workspace.view("source", Raw(scan), f"From {source.title}.")
            elif file.parquet and (own := engine.read_parquet(file.parquet, scan, ROW_ID if numbered else None)):
                relation = Relation("source", table=own, is_uploaded=True)
            else:
                rows = pa.RecordBatchReader.from_stream(reader.sql(scan))
                relation = self.workspace.upload("source", rows, lasting=True)
        except duckdb.Error as error:
            raise DataError(f"cannot read {source.title}: {error}") from error
        table = self._described(source, relation)
        table.path, table.file, table.is_numbered = path, file, numbered
        for doubt in file.table_doubts:
            table.doubts.add(doubt)
        table.columns = [
            replace(
                column,
                labels=file.labels.get(column.name, {}),
                title=file.titles.get(column.name, ""),
                missing=file.missing.get(column.name),
                fault=file.faults.get(column.name, ""),
                doubt=file.doubts.get(column.name, ""),
                holds="flag" if column.name in file.flags else "code" if column.name in file.codes else "",
            )
            for column in table.columns
        ]
        return table

    def _frame(self, source: FrameSource, totals: bool, numbered: bool) -> Table:
        rows, faults = read_frame(source.frame, totals=totals)
        if numbered and ROW_ID not in map(str.casefold, rows.column_names):
            rows = rows.add_column(0, ROW_ID, from_arrays({ROW_ID: np.arange(1, len(rows) + 1)})[0])
        table = self._described(source, self.workspace.upload("source", rows, lasting=True))
        table.columns = [replace(column, fault=faults.get(column.name, "")) for column in table.columns]
        return table


def with_row_ids(scan: str) -> str:
    return f"SELECT ROW_NUMBER() OVER () AS {ROW_ID}, * FROM ({scan}) AS scanned"
