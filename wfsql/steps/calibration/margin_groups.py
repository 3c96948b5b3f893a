"""Groups raking's margins, so that a sweep reads the cells once for each group and not once for each margin.

With many margins nearly every row is a cell of its own, but the cross of a few margins is still small.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from wfsql.core.binding import Value
from wfsql.core.dormant import every_row
from wfsql.core.rows import Rows
from wfsql.sql import Relation
from wfsql.steps.calibration.margins import Margins

_FEW_CELLS = 1000
_ROWS_FOR_EACH_CELL = 30


@dataclass(frozen=True)
class MarginGroup:
    margins: tuple[str, ...]  # the rows' columns that hold their targets
    # With several groups: the rows' column that numbers this group's cells, and those cells with their targets.
    column: str | None = None
    dictionary: Relation | None = None
    size: int = 0


def group_margins(rows: Rows, margins: Margins) -> list[MarginGroup]:
    sizes = Counter(count.margin for count in margins.counts)
    domains = len({count.domain for count in margins.counts})
    most = (
        max(_FEW_CELLS, rows.workspace.count(rows.relation) / _ROWS_FOR_EACH_CELL) if len(sizes) > 2 else float("inf")
    )
    groups: list[list[str]] = [[]]
    cells = float(domains)
    for margin, column in enumerate(margins.columns_of_any):
        cells *= sizes[margin] / domains
        if cells > most and groups[-1]:
            groups.append([])
            cells = sizes[margin]
        groups[-1].append(column)
    if len(groups) == 1:
        return [MarginGroup(tuple(groups[0]))]
    with every_row(rows), rows.only(" AND ".join(f"{column} IS NOT NULL" for column in margins.columns_of_any)):
        crosses = [rows.cells("cross", [Value(column, column, "int") for column in group]) for group in groups]
    rows.settle()
    return [
        MarginGroup(tuple(group), cross.column, cross.dictionary, rows.workspace.count(cross.dictionary))
        for group, cross in zip(groups, crosses, strict=True)
    ]


def cell_keys(groups: list[MarginGroup]) -> tuple[str, ...]:
    return tuple(group.column for group in groups if group.column) or groups[0].margins
