"""Units that a bound or rounding has set to 0 in the full sample, but which can have a weight in a replicate."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from wfsql.core.rows import Cells, Rows


@contextmanager
def every_row(rows: Rows) -> Iterator[None]:
    """Within, a row counts as active whatever its weight."""
    weight, rows.weight = rows.weight, "f"
    try:
        yield
    finally:
        rows.weight = weight


def cell_of_any_row(rows: Rows, cells: Cells) -> str:
    """A new column like that of `cells`, which also places the inactive rows that belong to one of them."""
    with every_row(rows):
        if not cells.values:
            return rows.add("any_cell", "0")
        widened = replace(cells, column=rows.name("any_cell"))
        rows.extend("any_cell", "core/rows:classify", cells=widened)
        return widened.column
