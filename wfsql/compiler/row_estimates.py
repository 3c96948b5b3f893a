"""Estimates for an engine that copies each CTE into all its readers.

A run's estimators read the weighted rows dozens of times, and each reading would repeat the whole recipe. Here every
row is paired with every estimate, and that one table goes back through the steps' derivatives.
"""

from __future__ import annotations

from collections.abc import Iterator

from wfsql.core.derivative import Derivative
from wfsql.core.step import Outcome
from wfsql.errors import RecipeError, located
from wfsql.estimates.declared import Estimate
from wfsql.estimates.listed_t import listed_t
from wfsql.running.estimation import Estimation, bind_estimates
from wfsql.running.run import Run
from wfsql.sql import Query, Relation, Sql, Text
from wfsql.variance.sample_design import Sampled


def unsupported(declared: Estimate) -> str | None:
    keys = [key for key in ("quantile", "regression", "difference", "standardize") if declared.given.get(key)]
    return keys[0] if keys else "interval: korn_graubard" if declared.interval == "korn_graubard" else None


def _derivatives(run: Run) -> Iterator[tuple[int, Derivative]]:
    workspace, declared = run.workspace, run.recipe.steps
    for stage, step in reversed(list(enumerate(run.steps, 1))):
        outcome = Outcome(workspace, run.rows, stage, declared[stage:], step.fitted, run.findings)
        with located(declared[stage - 1].place()), workspace.section(f"back{stage}", "linearisation"):
            derivative = step.plan.backward(outcome)
            if derivative is None:
                raise RecipeError("this step has no backward rule, so its standard errors need wfsql run.")
        yield stage, derivative


def by_rows(run: Run, sampled: Sampled | None) -> Sql:
    workspace = run.workspace

    def view(macro: str, comment: str = "", /, **context: object) -> Relation:
        return workspace.view(macro, Query(f"compiler/row_estimates:{macro}", **context), comment)

    def named(name: str, rows: Sql | None) -> Relation | None:
        return rows if rows is None or isinstance(rows, Relation) else workspace.view(name, rows)

    results = Estimation.of(run, bind_estimates(run, run.recipe.estimates)).results
    parts = [
        {
            "subject": result.statistic.subject,
            "name": Text(result.declared.title),
            "statistic": Text(result.title),
            "kind": Text(result.kind),
            "bounds": Text(result.declared.interval if result.kind == "proportion" else "symmetric"),
            "filter": Text(result.declared.where) if result.declared.where else "NULL",
            "ci_level": result.level,
            "min_n": result.declared.min_n,
            "least_n": int(result.cases.study.within in ("row", "column")),
            **result.labels.as_sql(),
        }
        for result in results
    ]
    with workspace.section("estimate", "estimates"):
        keys = view("keys", "A row for each figure.", parts=parts)
        cases = view("cases", parts=parts)
        state = view(
            "influence",
            "Each row's part t in each figure.",
            keys=keys,
            cases=cases,
            rows=run.rows,
            w=f"w{run.last_stage}",
        )
    for stage, each in _derivatives(run) if sampled else ():
        with workspace.section(f"back{stage}", "linearisation"):
            entries, shares, links = named("entries", each.entries), named("shares", each.shares), None
            for layer in (named("links", layer) for layer in each.links):
                links = view("composed", first=links, second=layer) if links else layer
            if entries or shares:
                context = {"state": state, "entries": entries, "shares": shares, "links": links}
                state = view("back", f"Back through step {stage}.", **context)
    levels = [(level, listed_t(level)) for level in sorted({result.level for result in results})]
    with workspace.section("estimate", "estimates"):
        if not sampled:
            return Query(
                "compiler/row_estimates:published", keys=keys, errors=view("without_errors", state=state), levels=None
            )
        errors = view(
            "errors", "The spread of the sampled units' parts, stratum by stratum.", state=state, sampled=sampled
        )
        fixed_df = run.recipe.design and run.recipe.design.df
        return Query(
            "compiler/row_estimates:published",
            keys=keys,
            errors=errors,
            levels=levels,
            fixed_df=fixed_df,
        )
