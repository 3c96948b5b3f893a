"""Any of wfsql's Arrow tables as text or HTML, a row to a line. Arrow's own printing goes column by column."""

from __future__ import annotations

from dataclasses import fields
from html import escape
from typing import Any

import pyarrow as pa

from wfsql.core.findings import figure
from wfsql.estimates.estimator import EstimateRow, TestRow
from wfsql.report.crosstabs import crosstabs
from wfsql.report.summary import estimates_table, more_rows, steps_table, table, tests_table
from wfsql.running.estimation import StepRow
from wfsql.sql.arrow import from_rows, is_text


def table_text(rows: pa.Table, most: int | None) -> str:
    rows = _with_period_in_domain(rows)
    shown = rows.slice(0, most)
    more = "".join(f"\n{line}" for line in more_rows(len(rows), most))
    if _starts_with(rows, EstimateRow) and _whole_crosstabs(rows) is not None:
        return estimates_table(_records(rows, EstimateRow), most)
    if _starts_with(rows, TestRow):
        return tests_table(_records(rows, TestRow), most)
    if _starts_with(rows, StepRow):
        return steps_table(_records(shown, StepRow)) + more
    return table(rows.schema.names, _lines(shown), _text_columns(rows)) + more


def table_html(rows: pa.Table, most: int | None) -> str:
    """Without the columns that are NULL throughout. The notebook's own style applies."""
    if _starts_with(rows, EstimateRow) and _whole_crosstabs(rows):
        return f"<pre>{escape(table_text(rows, most))}</pre>"
    filled = [i for i, column in enumerate(rows.columns) if column.null_count < len(rows) or not len(rows)]
    shown = rows.slice(0, most).select(filled)
    texts = _text_columns(shown)

    def line(tag: str, cells: list[str]) -> str:
        aligned = (
            f'<{tag} style="text-align: {"left" if i in texts else "right"}">{escape(cell)}</{tag}>'
            for i, cell in enumerate(cells)
        )
        return f"<tr>{''.join(aligned)}</tr>"

    body = "\n".join(line("td", cells) for cells in _lines(shown))
    more = "".join(f"<p>{line}</p>" for line in more_rows(len(rows), most))
    # The classes keep a category such as "$10-$20" from being set as mathematics.
    return (
        f'<div class="wfsql tex2jax_ignore mathjax_ignore"><table><thead>{line("th", shown.schema.names)}</thead>\n'
        f"<tbody>{body}</tbody></table>{more}</div>"
    )


def _with_period_in_domain(rows: pa.Table) -> pa.Table:
    """Estimates of several periods have the period's column first. A combination names its own periods."""
    if not rows.num_columns or not _starts_with(rest := rows.remove_column(0), EstimateRow):
        return rows
    columns = (each.to_pylist() for each in (rows[0], rest["periods"], rest["domain"]))
    domains = (
        [domain if combined else ", ".join(filter(None, [f"{rows.field(0).name}={period}", domain]))]
        for period, combined, domain in zip(*columns, strict=True)
    )
    return rest.set_column(rest.schema.get_field_index("domain"), "domain", from_rows({"domain": "str"}, domains)[0])


def _whole_crosstabs(rows: pa.Table) -> int | None:
    """Their number, or None if a user's filter has taken some of their figures out."""
    found = crosstabs(_records(rows, EstimateRow))
    figures = (figures for each in found for figures in each.rows.values())
    is_whole = all(len(each) == 4 and len({frozenset(cells) for cells in each.values()}) == 1 for each in figures)
    return len(found) if is_whole else None


def _starts_with(rows: pa.Table, record: type) -> bool:
    """Columns after the record's own, such as those of `by`, repeat what it says."""
    names = [field.name for field in fields(record)]
    return bool(rows.schema.names[: len(names)] == names)


def _records(rows: pa.Table, record: type) -> list[Any]:
    return [record(**row) for row in rows.select(range(len(fields(record)))).to_pylist()]


def _lines(rows: pa.Table) -> list[list[str]]:
    return [list(map(_cell, row)) for row in zip(*(column.to_pylist() for column in rows.columns), strict=True)]


def _text_columns(rows: pa.Table) -> list[int]:
    return [i for i, kind in enumerate(rows.schema.types) if is_text(kind)]


def _cell(value: object) -> str:
    return "" if value is None else figure(value) if isinstance(value, float) else str(value)
