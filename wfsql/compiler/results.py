"""What a compiled statement can return."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wfsql.compiler.periods import Split
from wfsql.running.run import Run
from wfsql.sql import Guard, Name, Query, Sql, Text, select


@dataclass(frozen=True)
class Result:
    query: Sql
    columns: Sequence[Sql]
    order: Sequence[Sql]
    about: str  # follows "It returns"
    may_be_empty: bool = False
    guards: Sequence[Guard] = ()
    notices: Sequence[str] = ()
    # Where periods are combined: the checks that belong to no one period, and how each combination is split.
    guards_of_all: Sequence[Guard] = ()
    splits: Sequence[Split] = ()


def weights(run: Run, is_fixed: bool) -> Result:
    ids = list(map(Name, run.sample.ids))
    columns = dict(zip(ids, run.id_columns, strict=True)) | {"weight": f"w{run.last_stage}"}
    about = f"{', '.join(run.sample.ids)} and weight for every row of the sample, with 0 where dropped"
    return Result(select(run.rows, columns), list(columns), ids, about)


def stages(run: Run, is_fixed: bool) -> Result:
    names = [(Text(stage.step), stage.method and Text(stage.method)) for stage in run.findings.stages]
    columns = ["stage", "step", "n_active", "sum_weights", "cv", "deff", "n_eff", "min_weight", "max_weight", "method"]
    query = Query("compiler/results:stages", rows=run.rows, names=names)
    return Result(query, columns, ["stage"], "the count, sum and spread of the weights after each stage")


def alerts(run: Run, is_fixed: bool) -> Result:
    """SQL that is fixed to its data has the alerts of those data. Live SQL looks for them again."""
    watches = [] if is_fixed else run.workspace.watches
    watched = {(watch.stage, watch.code) for watch in watches}
    prefix = "" if is_fixed else "When this SQL was compiled: "
    settled = [
        (alert.stage, Text(alert.severity), Text(alert.code), Text(prefix + alert.message))
        for alert in run.findings.alerts
        if (alert.stage, alert.code) not in watched and (is_fixed or alert.code != "negative_weights")
    ]
    live = [(watch, Text(watch.severity), Text(watch.code), Text(f" {watch.message}")) for watch in watches]
    query = Query(
        "compiler/results:alerts", rows=run.rows, stages=0 if is_fixed else run.last_stage, live=live, settled=settled
    )
    columns = ["stage", "severity", "code", "message"]
    return Result(query, columns, ["stage", "code", "message"], "the notes and warnings of each stage", True)


RESULTS: dict[str, Callable[[Run, bool], Result]] = {"weights": weights, "stages": stages, "alerts": alerts}
