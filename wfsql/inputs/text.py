"""Reads CSV and other delimited text."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice
from pathlib import Path

import duckdb

from wfsql.inputs.columns import ColumnTyper
from wfsql.inputs.decoding import TextFile, detect_encoding
from wfsql.inputs.grid import Grid, write_grid
from wfsql.inputs.layout import Table
from wfsql.inputs.numbers import NumberRules
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.profile import profile_grid
from wfsql.inputs.records import choose_delimiter, split_records

_HEAD_LINES = 200


def open_text(
    path: Path,
    con: duckdb.DuckDBPyConnection,
    workdir: Path,
    *,
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    totals: bool,
) -> OpenedFile:
    """DuckDB reads the file in place if it is a bare table in UTF-8, and otherwise a tidied copy."""
    file = detect_encoding(path, encoding)
    found = choose_delimiter(list(islice(file.lines(), _HEAD_LINES)), delimiter, path.name)
    separator = found or ","
    table = Table(path.name, lambda: split_records(file.lines(), separator, path.name), totals=totals)
    rules = NumberRules(found, decimal, totals)
    header = table.header.cells[: table.width]

    original = Grid(path, table.width, separator, file.gzipped)
    profile = None
    if file.encoding == "utf-8" and table.header == (1, header) and not any('"' in c or "\n" in c for c in header):
        # What DuckDB refuses is either repaired below, such as mixed line ends, or refused with a better message.
        with suppress(duckdb.InvalidInputException, duckdb.IOException, duckdb.BinderException, UnicodeError):
            con.execute(original.header_check(header)).fetchall()
            profile = profile_grid(con, original, header, percents=totals)
    if profile is None or profile.has_odd_rows or _may_hide_extra_fields(file, separator):
        copy = write_grid(table, workdir)
        if profile is None or table.repairs():
            profile = profile_grid(con, copy, header, percents=totals)
            typer = ColumnTyper(con, table, copy, profile, rules)
            return typer.opened(live=False, notes=[*file.notes, *table.repairs()])
        copy.path.unlink()
    return ColumnTyper(con, table, original, profile, rules).opened(live=True, notes=[])


def _may_hide_extra_fields(file: TextFile, separator: str) -> bool:
    """DuckDB 1 accepts a row with one field too many if that field is empty, whatever its options."""
    endings = (separator, separator + "\n")
    return duckdb.__version__.startswith("1.") and any(line.endswith(endings) for line in file.lines())
