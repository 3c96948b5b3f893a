"""The public relations of a run, as queries or as rows."""

from __future__ import annotations

import pyarrow as pa

from wfsql.core.findings import Alert, Cell, Detail, Indicator, Stage, Target
from wfsql.estimates.estimator import EstimateRow, TestRow
from wfsql.running.run import Run
from wfsql.sql import Name, Query, Sql, select
from wfsql.sql.arrow import from_records, from_rows
from wfsql.variance.replicates.replicated import COLUMNS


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
        "tests": from_records(TestRow, run.tests),
        "replicates": run.replicated.table() if run.replicated else from_rows(COLUMNS, []),
    }


def _ids(run: Run) -> list[tuple[str, Name]]:
    return list(zip(run.id_columns, map(Name, run.sample.ids), strict=True))


def weights(run: Run) -> Query:
    return Query("publishing/relations:weights", rows=run.rows, ids=_ids(run), stage=run.last_stage)


def history(run: Run) -> Query:
    return Query("publishing/relations:history", rows=run.rows, ids=_ids(run), stages=run.last_stage + 1)


def replicate_weights(run: Run) -> Query:
    if not run.replicated:
        ids: dict[Sql, Sql] = {name: column for column, name in _ids(run)}
        return select(run.rows, {"replicate": "0", **ids, "weight": "w0"}, "FALSE")
    chain = run.replicated.row_weights(run.id_columns)
    context = {"ids": _ids(run), "stage": run.last_stage, "failed": sorted(run.replicated.failures)}
    return Query("publishing/relations:replicate_weights", chain=chain, **context)


def replicate_factors(run: Run) -> Query:
    if not run.replicated:
        return select(run.rows, {"replicate": "0", "factor": "w0"}, "FALSE")
    design = run.replicated.design
    factors = design.factors.batch(run.workspace, range(1, design.factors.count + 1)).listed
    columns = list(map(Name, design.columns))
    return Query("publishing/relations:replicate_factors", factors=factors, psus=design.psus, columns=columns)
