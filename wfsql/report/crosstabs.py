"""A crosstab's rows of estimates, laid out again as its two-way table."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from wfsql.estimates.estimator import EstimateRow

_PREFIX = "crosstab_"


@dataclass
class Crosstab:
    name: str
    filter: str | None
    columns: dict[str | None, None] = field(default_factory=dict)
    # By the table's row, then by figure (total, table, row or column), then by the table's column.
    rows: dict[str | None, dict[str, dict[str | None, EstimateRow]]] = field(default_factory=dict)


def is_cell(row: EstimateRow) -> bool:
    return row.statistic.startswith(_PREFIX) and not row.periods


def crosstabs(estimates: Iterable[EstimateRow]) -> list[Crosstab]:
    tables: list[Crosstab] = []
    for row in filter(is_cell, estimates):
        figure = row.statistic.removeprefix(_PREFIX)
        is_same = tables and (tables[-1].name, tables[-1].filter) == (row.name, row.filter)
        if not is_same or row.level in tables[-1].rows.get(row.domain, {}).get(figure, {}):
            tables.append(Crosstab(row.name, row.filter))
        tables[-1].columns[row.level] = None
        tables[-1].rows.setdefault(row.domain, {}).setdefault(figure, {})[row.level] = row
    return tables
