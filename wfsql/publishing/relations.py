"""The public relations of a run, as queries or as rows."""

from __future__ import annotations

import pyarrow as pa

from wfsql.core.findings import Alert, Cell, Detail, Indicator, Stage, Target
from wfsql.estimates.estimator import EstimateRow
from wfsql.running.run import Run
from wfsql.sql import Name, Query
from wfsql.sql.arrow import from_records, from_rows

_REPLICATE_TYPES = {
    "replicate": "int",
    "scale": "float",
    "status": "str",
    "reason": "str",
    "design_scale": "float",
    "variance_group": "int",
}


def small_relations(run: Run) -> dict[str, pa.Table]:
    findings = run.findings
    return {
        "stages": from_records(Stage, findings.stages),
        "alerts": from_records(Alert, run.alerts),
        "cells": from_records(Cell, findings.cells),
        "targets": from_records(Target, findings.targets),
        "details": from_records(Detail, findings.details),
        "representativity": from_records(Indicator, findings.representativity),
        "estimates": from_records(EstimateRow, run.estimates),
        "replicates": _replicates(run),
    }


def _replicates(run: Run) -> pa.Table:
    if not run.replicated:
        return from_rows(_REPLICATE_TYPES, [])
    rule, failures = run.replicated.design.rule, run.replicated.failures
    scales = rule.corrected_scales(~rule.failed[:, None])[:, 0]
    return from_rows(
        _REPLICATE_TYPES,
        (
            (number, scale, "failed" if number in failures else "ok", failures.get(number), designed, group)
            for number, (scale, designed, group) in enumerate(zip(scales, rule.scales, rule.groups, strict=True), 1)
        ),
    )


def _ids(run: Run) -> list[tuple[str, Name]]:
    return list(zip(run.id_columns, map(Name, run.sample.ids), strict=True))


def weights(run: Run, *, ordered: bool = True) -> Query:
    return Query("publishing/relations:weights", rows=run.rows, ids=_ids(run), stage=run.last_stage, ordered=ordered)


def history(run: Run) -> Query:
    return Query("publishing/relations:history", rows=run.rows, ids=_ids(run), stages=run.last_stage + 1)


def replicate_weights(run: Run) -> Query:
    if not run.replicated:
        return Query("publishing/relations:no_replicate_weights", rows=run.rows, ids=_ids(run))
    chain = run.replicated.row_weights(run.id_columns)
    context = {"ids": _ids(run), "stage": run.last_stage, "failed": sorted(run.replicated.failures)}
    return Query("publishing/relations:replicate_weights", chain=chain, **context)


def replicate_factors(run: Run) -> Query:
    if not run.replicated:
        return Query("publishing/relations:no_replicate_factors", rows=run.rows)
    design = run.replicated.design
    factors = design.factors.batch(run.workspace, range(1, design.factors.count + 1)).listed
    columns = list(map(Name, design.columns))
    return Query("publishing/relations:replicate_factors", factors=factors, psus=design.psus, columns=columns)
