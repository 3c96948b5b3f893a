"""The table macros `<name>_mean`, `_total`, `_proportion`, `_ratio` and `_quantile`, which need no Python."""

from __future__ import annotations

from functools import cache
from types import SimpleNamespace

from wfsql.core.chain import surviving_weight
from wfsql.core.weights import FullSample, Sums
from wfsql.core.workspace import Workspace
from wfsql.estimates.declared import FEW_CASES
from wfsql.estimates.quantiles import SLACK
from wfsql.estimates.statistics import WIDEST_LOGIT
from wfsql.publishing.calls import Home, each_by, hole, written
from wfsql.running.run import Run
from wfsql.sql import Query, Raw, Relation, Sql
from wfsql.variance import student
from wfsql.variance.replicates.batch import Batch
from wfsql.variance.replicates.grains import Grains

_OWN_PARAMETERS = {
    "mean": ['"value"'],
    "total": ['"value"'],
    "proportion": ['"value"'],
    "ratio": ['"value"', '"denominator"'],
    "quantile": ['"value"', '"p" := 0.5'],
}
_SHARED_PARAMETERS = ['"by" := NULL', '"filter" := NULL', '"level" := 0.95', f'"min_n" := {FEW_CASES}']
_PRODUCTS = {"mean": ("y", "yy"), "total": ("y", "yy"), "ratio": ("x", "xx", "xy", "yy")}

MACROS = {kind: [*own, *_SHARED_PARAMETERS] for kind, own in _OWN_PARAMETERS.items()}


class _Deferred(Workspace):
    """Nothing is stored, so every relation becomes a CTE of the macro's one statement."""

    def store(self, relation: Relation, *, lasting: bool = False) -> Relation:
        return relation

    def count(self, relation: Relation) -> int:
        return 0


@cache
def _call() -> SimpleNamespace:
    return SimpleNamespace(
        column=written("column", name='"value"', role="the first argument"),
        name=written("literal", text='"value"'),
        denominator=written("column", name='"denominator"', role="the second argument"),
        denominator_name=written("literal", text='"denominator"'),
        each_by=cache(each_by),
        filter=hole("""COALESCE(CAST("filter" AS VARCHAR), 'TRUE')"""),
        filter_text=Query("macros:text", value=written("literal", text='"filter"')),
        level=written("fraction", value='"level"', role="level"),
        p=written("fractions", values='"p"', role="p"),
        min_n=written("count", value='"min_n"', role="min_n"),
    )


def table_macro(kind: str, run: Run, home: Home, replicates: Relation, labels: Relation | None) -> str:
    """`run` and the relations are the published ones."""
    workspace, call, weight = _Deferred(run.workspace.engine), _call(), f"w{run.last_stage}"

    def view(macro: str, template: str = "macros", /, **context: object) -> Relation:
        return workspace.view(macro, Query(f"estimates/{template}:{macro}", **context))

    asked = {"call": call, "kind": kind}
    surviving = surviving_weight(run.adjustments)
    given = view("given", sample=run.sample.table.relation, rows=run.rows, surviving=surviving, **asked)
    domains = view("domains", given=given, labels=labels, call=call)
    cases = view("cases", given=given, domains=domains, **asked)
    items = view("items", cases=cases, labels=labels, **asked)
    weighted = view("weighted", "cases", cases=cases, rows=run.rows, weight=weight)
    shares = view("distribution", "quantiles", weighted=weighted)
    cuts = view("cuts", domains=domains, items=items, shares=shares, slack=SLACK)
    values = (("top", "y"),) if kind in ("total", "proportion") else (("top", "y"), ("bottom", "x"))
    request = Sums(("domain", "item"), values, view("terms", cases=cases, items=items, cuts=cuts, kind=kind), "row_no")
    rows = workspace.view("rows", Query("publishing/relations:as_full_sample", rows=run.rows))
    sums = {"full": FullSample(workspace, rows, weight).sums(request), "replicated": _sums(run, workspace, request)}
    thetas = view("thetas", domains=domains, items=items, replicates=replicates, kind=kind, **sums)
    rule = run.replicated.design.rule if run.replicated else None
    result = Query(
        "estimates/macros:result",
        **{"domains": domains, "items": items, "thetas": thetas, "shares": shares, "cuts": cuts, **asked},
        errors=view("errors", thetas=thetas, replicates=replicates, center=rule and rule.center),
        moments=view("moments", "cases", weighted=weighted, products=_PRODUCTS.get(kind, ())),
        replicates=replicates,
        critical=workspace.view("critical", _critical_value(rule.df if rule else 0, call.level)),
        guard=home.guard,
        df=rule.df if rule else None,
        slack=SLACK,
        widest=WIDEST_LOGIT,
    )
    return home.macro(MACROS[kind], result)


def passed_on(kind: str, home: Home) -> str:
    """The arguments with which a macro's statement calls another macro of its kind."""
    arguments = []
    for parameter in MACROS[kind]:
        name, is_optional, _ = parameter.partition(" := ")
        arguments.append((name + is_optional if is_optional else "") + written("passed", value=name))
    return f'({", ".join(arguments)}, "database" := {home.database})'


def _sums(run: Run, workspace: Workspace, request: Sums) -> Relation | None:
    """In every replicate at once, at the coarsest grain."""
    if not (replicated := run.replicated):
        return None
    every = range(1, replicated.count + 1)
    grains = Grains(workspace, replicated.rows, replicated.adjustments)
    batch = Batch(grains, replicated.design.factors.batch(workspace, every), every, replicated.tables)
    return batch.after(run.last_stage).sums(request)


def _critical_value(df: int, level: str) -> Sql:
    if df < 1:
        return Raw("SELECT CAST(NULL AS DOUBLE) * ${level} AS t", level=level)
    nodes, weights = (each.tolist() for each in student.quadrature())
    figures = {"last": student.last_angle(df), "mass": student.mass_beyond(0, df), "steps": student.NEWTON_STEPS}
    return Query(
        "estimates/macros:critical_value", t={"df": df, "nodes": nodes, "weights": weights, **figures}, level=level
    )
