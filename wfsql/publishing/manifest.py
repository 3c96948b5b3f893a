"""The description that is stored with a run, from which it can be loaded again.

It holds each step's SQL as text, so a stored run does not depend on the templates of a later release.
"""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from wfsql.core.chain import Tables
from wfsql.core.step import Adjustment
from wfsql.running.published_columns import published_table
from wfsql.running.run import Run
from wfsql.running.step_sql import step_sql
from wfsql.variance.replicates.factors import Deletions, DrawnBlocks, Factors

FORMAT_VERSION = 2


def internal_name(name: str, part: str) -> str:
    return f"{name}__{part}"


def step_part(stage: int, role: str) -> str:
    return f"s{stage}_{role}"


def describe(run: Run) -> dict[str, Any]:
    replicated = run.replicated
    tables = replicated.tables if replicated else [None] * run.last_stage
    return {
        "format_version": FORMAT_VERSION,
        "recipe": run.recipe.record(),
        "sample": run.sample.table.title,
        "sample_path": run.sample.table.path and str(run.sample.table.path),
        "columns": [asdict(column) for column in published_table(run.recipe, run.sample).columns],
        "ids": run.sample.ids,
        "id_columns": run.id_columns,
        "steps": [_step(run, *each) for each in zip(run.adjustments, tables, strict=True)],
        "step_sql": step_sql(run),
        "replicates": replicated
        and {
            "method": replicated.design.method,
            "form": _form(replicated.design.factors),
            "count": replicated.count,
            "center": replicated.design.rule.center,
            "df": replicated.design.rule.df,
            "columns": replicated.design.columns,
            "freedom": (freedom := replicated.design.freedom) and [bool(freedom.psus), freedom.fixed, freedom.most],
        },
        "linearised": run.linearised and run.linearised.facts(),
    }


def _form(factors: Factors) -> str:
    if isinstance(factors, Deletions):
        return "deletions"
    return "draws" if isinstance(factors, DrawnBlocks) and factors.scale else "blocks"


def _step(run: Run, adjustment: Adjustment, tables: Tables | None) -> dict[str, Any]:
    """Without replicates a step is never applied again, so its SQL and tables are not kept."""
    sql = None
    if tables is not None:
        names = ["source", "w", "out", "join", *adjustment.static, *tables]
        sql = run.workspace.sql(adjustment.sql(**{name: "${" + name + "}" for name in names}))
    return {
        "sql": sql,
        "static": list(adjustment.static) if sql else [],
        "fitted": list(tables or ()),
        "keys": adjustment.keys,
        "proportional": adjustment.proportional,
        "multiplier": adjustment.multiplier,
        "cell_column": adjustment.cell_column,
        "target_columns": adjustment.target_columns,
    }
