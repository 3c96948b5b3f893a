"""Notices a last row of a sample that holds the sums or the means of the others, whatever it is called."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal

import duckdb

from wfsql.inputs.grid import Grid
from wfsql.inputs.layout import Table
from wfsql.inputs.quoting import literal
from wfsql.inputs.records import Row
from wfsql.inputs.shapes import cell_at, shown

# A larger file is summed only if its last row stands out.
_SMALL_FILE_BYTES = 500_000
_BOTH = "sums and means"


def doubt_last_row(con: duckdb.DuckDBPyConnection, table: Table, grid: Grid, numbers: Mapping[int, str]) -> str | None:
    """`numbers` has the SQL of each column of numbers, by its position."""
    last = table.last_row
    if not last or table.options.totals or table.options.lists_rows or len(table.first_rows) < 4:
        return None
    numbers = {position: sql for position, sql in numbers.items() if cell_at(last, position)}
    is_odd = _is_odd(last, table)
    is_large = grid.gzipped or grid.path.stat().st_size > _SMALL_FILE_BYTES
    if not numbers or (is_large and not is_odd and not _stands_out(last, table, numbers)):
        return None
    cells = ", ".join(f"{literal(cell)} AS c{position}" for position, cell in enumerate(last.cells))
    typed = ", ".join(f"CAST({sql} AS DOUBLE) AS n{position}" for position, sql in numbers.items())
    (own,) = con.execute(f"SELECT {typed} FROM (SELECT {cells})").fetchall()
    figures = ", ".join(f"[count(n{i}), sum(n{i}), min(n{i}), max(n{i})]" for i in numbers)
    (columns,) = con.execute(f"SELECT {figures} FROM (SELECT {typed} FROM {grid.read()})").fetchall()
    verdicts = [
        _verdict(cell_at(last, position), value, *column)
        for position, value, column in zip(numbers, own, columns, strict=True)
        if value is not None and column[0] > 3 and column[2] < column[3] < float("inf")
    ]
    found = [verdict for verdict in verdicts if verdict]
    is_enough = len(found) > 1 or is_odd or (found == ["sums"] and len(table.first_rows) > 10)
    if not found or not is_enough or len(found) * 2 < len(verdicts):
        return None
    place, line = (table.place(last), last.line) if last.line > 0 else (f"the last line of {table.name}", -1)
    which, lines = (", with the one before,", f"{line - 1}, {line}") if _BOTH in found else ("", str(line))
    return (
        f"{place} ({shown(last)}){which} holds the {_BOTH if which else found[0]} of the other rows, but was counted "
        f"as a unit. If it is a summary, set `skip: [{lines}]` on the source. If it is data, set `skip: []`."
    )


def _verdict(cell: str, value: float, count: float, total: float, least: float, most: float) -> str | None:
    rest, others = total - value, count - 1
    decimals = re.search(r"[.,]([0-9]{1,2})$", cell)
    places = len(decimals[1]) if decimals else max(0, -int(Decimal(f"{value:.12g}").as_tuple().exponent))
    half_unit = 0.5 * 10.0**-places
    # A small whole number is some column's sum or mean by chance.
    if abs(value) > 3 and abs(rest - value) <= min(half_unit * count, 0.005 * abs(value)) + 1e-9 * abs(value):
        return "sums"
    # A row of sums and a row of means, in either order.
    sums, means = (most, value) if value < most else (value, value / (count - 2))
    slack = min(half_unit * count, 0.001 * sums)
    if count > 10 and sums > 30 and abs(means - sums / (count - 2)) <= 0.5 and abs(total - means - 2 * sums) <= slack:
        return _BOTH
    is_precise = half_unit * (200 if places else 5000) <= most - least
    return "means" if is_precise and abs(rest / others - value) <= half_unit * 1.001 else None


def _is_odd(last: Row, table: Table) -> bool:
    above = table.first_rows[:-1]
    return table.shape.fit(last).words > 0 or any(
        not cell_at(last, i) and all(cell_at(row, i) for row in above) for i in range(table.width)
    )


def _stands_out(last: Row, table: Table, numbers: Mapping[int, str]) -> bool:
    """Whether most of its numbers have more or higher digits than any in the first rows, as sums and means do."""

    def size(row: Row, position: int) -> tuple[int, str]:
        return len(cell_at(row, position)), cell_at(row, position)

    larger = sum(size(last, i) > max(size(row, i) for row in table.first_rows[:-1]) for i in numbers)
    return larger * 4 >= len(numbers) * 3
