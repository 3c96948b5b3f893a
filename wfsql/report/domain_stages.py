"""The stages' figures within each domain."""

from __future__ import annotations

from collections.abc import Sequence

import pyarrow as pa

from wfsql.core.binding import cell_label
from wfsql.core.findings import Stage
from wfsql.core.sample import ROW_NUMBER
from wfsql.running.run import Run
from wfsql.sql import Query
from wfsql.sql.arrow import from_records, from_rows


def domain_stages(run: Run, by: Sequence[str]) -> pa.Table:
    """A row for each domain and stage. NULL is a category, so that the domains add up to the sample."""
    binder = run.sample.binder("by")
    values = binder.columns(by)
    query = Query(
        "report/domain_stages:sums",
        rows=run.rows,
        inputs=binder.inputs(row_no=ROW_NUMBER),
        by=values,
        stages=run.last_stage + 1,
    )
    stages, domains = [], []
    for found in run.workspace.records(query):
        texts = [found[f"t{i}"] for i in range(len(values))]
        shown = [None if text is None else value.shown(text) for value, text in zip(values, texts, strict=True)]
        for whole in run.findings.stages:
            stages.append(Stage.of(whole.stage, whole.step, whole.method, found))
            domains.append([cell_label(values, texts), *shown])
    result = from_records(Stage, stages)
    named = from_rows({str(i): "str" for i in range(len(values) + 1)}, domains)
    for name, column in zip(["domain", *by], named.columns, strict=True):
        if name.casefold() not in map(str.casefold, result.column_names):
            result = result.append_column(name, column)
    return result
