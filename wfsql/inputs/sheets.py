"""Reads the one table of a workbook."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import duckdb

from wfsql.errors import DataError, listing, suggestion
from wfsql.inputs.cells import as_text
from wfsql.inputs.columns import ColumnTyper
from wfsql.inputs.grid import write_grid
from wfsql.inputs.layout import HEAD_ROWS, Table
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.options import Options
from wfsql.inputs.profile import profile_grid
from wfsql.inputs.records import Row
from wfsql.inputs.shapes import cell_at, is_empty
from wfsql.inputs.workbooks import UNSAVED, Area, Workbook, column_letters, open_workbook, parse_area


def open_sheet(path: Path, con: duckdb.DuckDBPyConnection, workdir: Path, options: Options) -> OpenedFile:
    area = _stated_area(path, options.range)
    with open_workbook(path) as workbook:
        title, notes = _choose_sheet(workbook, path.name, options)
        name = path.name if len(workbook.titles) == 1 else f"{path.name}, sheet {title!r}"
        rows = workbook.rows(title)
        if _repeat_merged(rows, workbook.merged(title)):
            notes.append(f"{name}: cells that are merged over several rows repeat their value.")
    cut = [Row(row.line, row.cells[area.left : area.right] or [""]) for row in rows[area.top : area.bottom]]
    table = Table(name, lambda: cut, options, is_sheet=True)
    grid = write_grid(table, workdir)
    profile = profile_grid(con, grid, table.names, percents=options.totals)
    opened = ColumnTyper(con, table, grid, profile, None).opened(live=False)
    faults = dict(opened.faults)
    for row in (row for row in cut if UNSAVED in row.cells and row.line >= table.header.line):
        for position in (i for i, cell in enumerate(row.cells[: table.width]) if cell == UNSAVED):
            fault = (
                f"{name}, cell {column_letters(area.left + position)}{row.line}: the formula has no saved result. "
                "Open the workbook in a spreadsheet program and save it."
            )
            if row.line == table.header.line:
                raise DataError(fault)
            faults.setdefault(table.names[position], fault)
    return replace(opened, notes=(*notes, *opened.notes), faults=faults)


def _stated_area(path: Path, stated: str | None) -> Area:
    area = parse_area(re.sub(r"[$\s]", "", stated or "A1:").upper())
    if area is None:
        raise DataError(f"{path.name}: `range` is {stated!r}, but must be like B3:F20, or B3:F for all rows from 3.")
    return area


def _repeat_merged(rows: Sequence[Row], areas: Iterable[Area]) -> bool:
    """Only downwards: a title that is merged across the table must not look like a header."""
    has_repeated = False
    for area in areas:
        value = cell_at(rows[area.top], area.left) if area.top < len(rows) else ""
        for row in rows[area.top + 1 : area.bottom] if value else ():
            if not is_empty(row):
                row.cells.extend([""] * (area.left + 1 - len(row.cells)))
                row.cells[area.left], has_repeated = value, True
    return has_repeated


def _choose_sheet(workbook: Workbook, file_name: str, options: Options) -> tuple[str, list[str]]:
    titles, wanted = workbook.titles, options.sheet
    if wanted is not None:
        alike = [title for title in titles if as_text(title).casefold() == as_text(wanted).casefold()]
        if wanted not in titles and len(alike) != 1:
            raise DataError(f"{file_name} has no `sheet` named {wanted!r}. {suggestion(wanted, titles)}")
        return wanted if wanted in titles else alike[0], []
    heads = {title: list(islice((r for r in workbook.peek(title) if not is_empty(r)), HEAD_ROWS)) for title in titles}
    with_data = [title for title in titles if heads[title]]
    if not with_data:
        raise DataError(f"{file_name} is empty: no sheet has data.")
    if len(with_data) == 1:
        return with_data[0], []
    ranks = {title: _rank(heads[title], options) for title in with_data}
    best = [title for title in with_data if ranks[title] == max(ranks.values())]
    if len(best) > 1:
        raise DataError(f"{file_name} has data on the sheets {listing(map(repr, best))}. Set `sheet` on the source.")
    others = listing(repr(title) for title in with_data if title != best[0])
    return best[0], [f"{file_name}: the sheet {best[0]!r} was read, and not {others}. Set `sheet` if that is wrong."]


def _rank(head: list[Row], options: Options) -> tuple[bool, bool]:
    """Whether a sheet has a table of numbers, and whether that has a name that the recipe expects."""
    with suppress(DataError):
        table = Table("", lambda: head, replace(options, header=None, skip=None), is_sheet=True)
        rows = sum(map(table.shape.is_data, table.first_rows))
        is_named = any(map(options.expects, table.names))
        if rows * 2 > len(table.first_rows) or (rows > 1 and is_named):
            return True, is_named
    return False, False
