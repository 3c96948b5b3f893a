"""Estimates for an engine that copies each CTE into all its readers.

A run's plan reads the weighted rows dozens of times, and each reading would repeat the whole recipe. Here every row is
paired with every estimate, and that one table goes back through the steps' derivatives. The formulas are the run's.
"""

from __future__ import annotations

from wfsql.estimates.declared import Estimate
from wfsql.estimates.listed_t import listed_t
from wfsql.running.estimation import Estimation, bind_estimates
from wfsql.running.run import Run
from wfsql.running.variance import backward_rules
from wfsql.sql import Query, Sql
from wfsql.variance.sample_design import Sampled


def unsupported(declared: Estimate) -> str | None:
    keys = [key for key in ("quantile", "regression", "difference", "standardize") if declared.given.get(key)]
    return keys[0] if keys else "interval: korn_graubard" if declared.interval == "korn_graubard" else None


def by_rows(run: Run, sampled: Sampled | None) -> Sql:
    workspace, view = run.workspace, run.workspace.views("compiler/row_estimates")
    parts = [
        {
            "subject": result.statistic.subject,
            "kind": result.kind,
            "interval": result.interval if sampled else None,
            "t": listed_t(result.level),
            "min_n": result.declared.min_n,
            "least_n": int(result.lacks_empty),
            "ci_level": result.level if sampled else "NULL",
            **result.texts(),
            **result.labels.as_sql(),
        }
        for result in Estimation.of(run, bind_estimates(run, run.recipe.estimates)).results
    ]
    with workspace.section("estimate", "estimates"):
        keys = view("keys", "A row for each figure.", parts=parts)
        context = {"parts": parts, "keys": keys, "rows": run.rows, "w": f"w{run.last_stage}"}
        state = view("influence", "Each row's part t in each figure.", **context)
    for stage, each in reversed(backward_rules(run).items()) if sampled else ():
        with workspace.section(f"back{stage}", "linearisation"):
            entries = each.entries and workspace.named("entries", each.entries)
            shares, links = each.shares and workspace.named("shares", each.shares), None
            for layer in (workspace.named("links", layer) for layer in each.links):
                links = view("composed", first=links, second=layer) if links else layer
            if entries or shares:
                rule = {"entries": entries, "shares": shares, "links": links}
                state = view("back", f"Back through step {stage}.", state=state, **rule)
    with workspace.section("estimate", "estimates"):
        if sampled:
            errors = view("errors", "The spread of the units' parts.", parts=parts, state=state, sampled=sampled)
            state = workspace.views("estimates/series")(
                "effective", margins=view("margins", parts=parts, errors=errors)
            )
        else:
            state = view("without_errors", state=state)
        bounded = view("bounded", parts=parts, source=state)
        return Query("compiler/row_estimates:published", parts=parts, keys=keys, bounded=bounded)
