"""Reads one sheet of an Excel workbook."""

from __future__ import annotations

import datetime
import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from wfsql.errors import DataError, WfsqlError, listing, require_extra, suggestion
from wfsql.inputs.cells import STORED_NUMBER, as_text, trimmed
from wfsql.inputs.columns import ColumnTyper
from wfsql.inputs.grid import write_grid
from wfsql.inputs.layout import Table
from wfsql.inputs.numbers import NumberRules
from wfsql.inputs.opened import OpenedFile
from wfsql.inputs.profile import profile_grid
from wfsql.inputs.records import Row

_ZERO_PADDED = re.compile("00+")


def open_excel(
    path: Path, con: duckdb.DuckDBPyConnection, workdir: Path, *, sheet: str | None, decimal: str | None, totals: bool
) -> OpenedFile:
    with _workbook(path, results=False) as workbook:
        worksheet = _choose_sheet(workbook, sheet, path.name)
        name = path.name if len(workbook.worksheets) == 1 else f"{path.name}, sheet {worksheet.title!r}"
        rows = _read_rows(path, worksheet, name)
    table = Table(name, lambda: iter(rows), totals=totals, is_sheet=True)
    grid = write_grid(table, workdir)
    profile = profile_grid(con, grid, table.names, percents=totals)
    typer = ColumnTyper(con, table, grid, profile, NumberRules(None, decimal, totals))
    return typer.opened(live=False, notes=table.repairs())


@contextmanager
def _workbook(path: Path, *, results: bool) -> Iterator[Any]:
    """The workbook with its formulas, or with their saved results."""
    openpyxl = require_extra("openpyxl", "excel", f"Reading {path.name}")
    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=results)) as workbook:
                for worksheet in workbook.worksheets:
                    # Some programs record a wrong size, which would cut the sheet short.
                    worksheet.reset_dimensions()
                yield workbook
        except WfsqlError:
            raise
        except Exception as error:  # openpyxl lets zip, XML and key errors through, and parses lazily.
            raise DataError(
                f"{path.name} cannot be read as an Excel workbook ({error}). Save it again as .xlsx, with no password."
            ) from error


def _choose_sheet(workbook: Any, wanted: str | None, file_name: str) -> Any:
    sheets = {worksheet.title: worksheet for worksheet in workbook.worksheets}
    if wanted is not None:
        alike = [title for title in sheets if as_text(title).casefold() == as_text(wanted).casefold()]
        if wanted not in sheets and len(alike) != 1:
            raise DataError(f"{file_name} has no `sheet` named {wanted!r}. {suggestion(wanted, list(sheets))}")
        return sheets[wanted if wanted in sheets else alike[0]]
    with_data = [title for title, worksheet in sheets.items() if _has_data(worksheet)]
    if not with_data:
        raise DataError(f"{file_name} is empty: no sheet has data.")
    if len(with_data) > 1:
        raise DataError(
            f"{file_name} has data on the sheets {listing(map(repr, with_data))}. Set `sheet` on the source."
        )
    return sheets[with_data[0]]


def _has_data(worksheet: Any) -> bool:
    return any(value is not None and trimmed(str(value)) for row in worksheet.values for value in row)


def _read_rows(path: Path, worksheet: Any, name: str) -> list[Row]:
    formulas: set[tuple[int, int]] = set()
    rows = []
    for number, cells in enumerate(worksheet.iter_rows(), 1):
        formulas.update((number, position) for position, cell in enumerate(cells) if cell.data_type == "f")
        rows.append(Row(number, [_cell_text(cell) for cell in cells] or [""]))
    if formulas:
        with _workbook(path, results=True) as workbook:
            for row, cells in zip(rows, workbook[worksheet.title].iter_rows(), strict=True):
                for position, cell in enumerate(cells):
                    if (row.line, position) not in formulas:
                        continue
                    if cell.value is None and cell.data_type == "n":
                        raise DataError(
                            f"{name}, cell {cell.coordinate}: the formula has no saved result. "
                            "Open the workbook in a spreadsheet program and save it."
                        )
                    row.cells[position] = _cell_text(cell)
    return rows


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and not (value.is_integer() and abs(value) <= 2**53):
        return STORED_NUMBER + repr(value)
    if isinstance(value, int | float):
        # A format such as 000 shows the leading zeros of a code.
        digits = str(int(value))
        return digits.zfill(len(cell.number_format)) if _ZERO_PADDED.fullmatch(cell.number_format) else digits
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
