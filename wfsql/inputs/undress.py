"""Finds the numbers under currency signs, wide digits and, in totals, flag letters and dashes for zero."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import duckdb

from wfsql.inputs.cells import CURRENCY, DASH, FIGURE_FLAG, NUMBER_FORMS, WIDE
from wfsql.inputs.grid import Grid
from wfsql.inputs.profile import ColumnProfile, profile_column
from wfsql.inputs.quoting import literal

_SPACE = "[ \u00a0\u202f]?"


def undressed(
    con: duckdb.DuckDBPyConnection, grid: Grid, column: ColumnProfile, note: Callable[[str], None], *, is_count: bool
) -> ColumnProfile:
    """The column as numbers if all its cells are such, and else as it was. `is_count` is for a figure of totals."""
    dress = column.forms & {"money", "wide", *(("flagged", "dash") if is_count else ())}
    if not dress or not column.forms - dress <= NUMBER_FORMS.keys():
        return column
    cell, repairs, thousands = column.cell, [], ""
    if "wide" in dress:
        cell = f"translate({cell}, {literal(WIDE)}, '0123456789.,-')"
        repairs.append("full-width digits were read as digits")
    if "money" in dress:
        signs = f"SELECT DISTINCT regexp_extract({cell}, {literal(CURRENCY)}) AS sign FROM {grid.read()}"
        found = con.execute(f"SELECT sign FROM ({signs}) WHERE sign <> ''").fetchall()
        if len(found) > 1:
            return column
        cell = _replaced(_replaced(cell, f"{_SPACE}{CURRENCY}{_SPACE}", ""), r"^\((.*)\)$", r"-\1")
        repairs.append(f"the currency sign {found[0][0]!r} was dropped")
        # No price has three decimals in the way that these are written.
        example = column.examples["money"]
        thousands = "," if not example[0].isdigit() and "€" not in example else "." if "€" in example else ""
    if "flagged" in dress:
        cell = _replaced(cell, f"([0-9%]){FIGURE_FLAG}$", r"\1")
        repairs.append(f"flags after figures, as in {column.examples['flagged']!r}, were dropped")
    if "dash" in dress:
        cell = _replaced(cell, f"^{DASH}$", "0")
        repairs.append(f"{column.examples['dash']!r} was read as 0")
    bare = profile_column(con, grid, column.position, cell, percents=is_count)
    if not bare.forms <= NUMBER_FORMS.keys():
        return column
    for repair in repairs:
        note(repair)
    return replace(bare, likely_thousands=thousands)


def _replaced(cell: str, pattern: str, replacement: str) -> str:
    return f"regexp_replace({cell}, {literal(pattern)}, {literal(replacement)})"
