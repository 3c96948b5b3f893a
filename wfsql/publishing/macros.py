"""The macros or functions `<name>_mean`, `_total`, `_proportion`, `_ratio` and `_quantile`, which need no Python."""

from __future__ import annotations

from functools import cache
from types import SimpleNamespace

from wfsql.core.chain import surviving_weight
from wfsql.core.workspace import Deferred
from wfsql.estimates.declared import FEW_CASES
from wfsql.estimates.statistics import Ratio, Stage, Subject
from wfsql.publishing.calls import Parameter, Writer, hole
from wfsql.running.estimation import basis_of, measure_at_once
from wfsql.running.run import Run
from wfsql.sql import Dialect, Query, Relation, Text

_VALUE = Parameter("value", "TEXT")
_OWN_PARAMETERS = {
    "mean": [_VALUE],
    "total": [_VALUE],
    "proportion": [_VALUE],
    "ratio": [_VALUE, Parameter("denominator", "TEXT")],
    "quantile": [_VALUE, Parameter("p", "anyelement", "0.5")],
}
_SHARED_PARAMETERS = [
    Parameter("by", "anycompatible", "NULL"),
    Parameter("filter", "TEXT", "NULL"),
    Parameter("level", "DOUBLE PRECISION", "0.95"),
    Parameter("min_n", "BIGINT", str(FEW_CASES)),
]
MACROS = {kind: [*own, *_SHARED_PARAMETERS] for kind, own in _OWN_PARAMETERS.items()}


@cache
def _call(dialect: Dialect) -> SimpleNamespace:
    writer = Writer(dialect)
    written = writer.written
    return SimpleNamespace(
        column=written("column", name='"value"', role="the first argument"),
        name=written("literal", text='"value"'),
        denominator=written("column", name='"denominator"', role="the second argument"),
        denominator_name=written("literal", text='"denominator"'),
        each_by=cache(writer.each_by),
        filter=hole("""COALESCE(CAST("filter" AS VARCHAR), 'TRUE')"""),
        filter_text=Query("macros:text", value=written("literal", text='"filter"')),
        level=written("fraction", value='"level"', role="level"),
        p=written("fractions", values='"p"', role="p"),
        min_n=written("count", value='"min_n"', role="min_n"),
    )


class Call:
    """The estimate that a call of a macro asks for. `run` and the relations are the published ones."""

    def __init__(self, kind: str, run: Run, replicates: Relation, labels: Relation | None) -> None:
        self.kind, self.run = kind, run
        self.workspace = workspace = Deferred(run.workspace.engine)
        self.call = call = _call(workspace.engine.dialect)
        self.name = f"{call.name} || ' / ' || {call.denominator_name}" if kind == "ratio" else call.name
        view, asked = workspace.views("estimates/macros"), {"call": call, "kind": kind}
        surviving = surviving_weight(run.adjustments)
        given = view("given", sample=run.sample.table.relation, rows=run.rows, surviving=surviving, **asked)
        domains = view("domains", given=given, labels=labels, call=call)
        cases = view("cases", given=given, domains=domains, **asked)
        items = view("items", cases=cases, labels=labels, **asked)
        if kind == "proportion":
            cases = view("by_item", cases=cases, items=items)
        stage = Stage(workspace, run.rows, f"w{run.last_stage}")
        self.statistic = Ratio(kind, Subject(cases, domains, items), stage)
        measure_at_once(run, stage)
        self.basis = basis_of(run, workspace, replicates)

    def rows(self) -> Query:
        call, subject = self.call, self.statistic.subject
        series = self.statistic.series(self.basis, call.level)
        return Query(
            "estimates/series:published",
            result=series.result("logit" if self.kind == "proportion" else "symmetric", call.level, call.min_n),
            domains=subject.domains,
            items=subject.items,
            level="i.label",
            label="d.label",
            name=self.name,
            statistic=Text(self.kind),
            filter=call.filter_text,
            ci_level=call.level if self.basis.freedom else "NULL",
        )
