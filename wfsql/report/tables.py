"""Any of wfsql's Arrow tables as text, a row to a line. Arrow's own printing goes column by column."""

from __future__ import annotations

from dataclasses import fields

import pyarrow as pa

from wfsql.core.findings import figure
from wfsql.errors import counted
from wfsql.estimates.estimator import EstimateRow
from wfsql.report.summary import estimates_table, steps_table, table
from wfsql.running.estimation import StepRow


def table_text(rows: pa.Table, most: int | None) -> str:
    shown = rows.slice(0, most)
    more = f"\n… and {counted(len(rows) - len(shown), 'more row')}." if len(shown) < len(rows) else ""
    if _has_fields(rows, EstimateRow):
        return estimates_table([EstimateRow(**row) for row in rows.to_pylist()], most)
    if _has_fields(rows, StepRow):
        return steps_table([StepRow(**row) for row in shown.to_pylist()]) + more
    lines = [list(map(_cell, row)) for row in zip(*(column.to_pylist() for column in shown.columns), strict=True)]
    texts = [i for i, kind in enumerate(rows.schema.types) if pa.types.is_string(kind)]
    return table(rows.schema.names, lines, texts) + more


def _has_fields(rows: pa.Table, record: type) -> bool:
    return bool(rows.schema.names == [field.name for field in fields(record)])


def _cell(value: object) -> str:
    return "" if value is None else figure(value) if isinstance(value, float) else str(value)
