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
from wfsql.running.spec import RecipeSpec
from wfsql.running.step_sql import step_sql
from wfsql.variance.replicates.factors import Deletions, DrawnBlocks, Factors
from wfsql.variance.replicates.replicated import Replicated

FORMAT_VERSION = 2
# Starts the names of the tables that hold the reference survey's replicates.
OF_REFERENCE = "ref_"


def internal_name(name: str, part: str) -> str:
    return f"{name}__{part}"


def step_part(stage: int, role: str) -> str:
    return f"s{stage}_{role}"


def describe(run: Run) -> dict[str, Any]:
    tables = run.replications[0].tables if run.replications else [None] * run.last_stage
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
        "replicates": run.replicated and _replicates(run.replicated),
        "reference_replicates": run.reference_replicated and _replicates(run.reference_replicated),
        "linearised": run.derivatives and run.derivatives.facts(),
        "earlier": _earlier_recipes(run.recipe),
    }


def _earlier_recipes(recipe: RecipeSpec) -> list[str]:
    """Of a panel, from its first wave on."""
    return [*_earlier_recipes(recipe.earlier), recipe.earlier.record()] if recipe.earlier else []


def _replicates(replicated: Replicated) -> dict[str, Any]:
    design = replicated.design
    return {
        "method": design.method,
        "form": _form(design.factors),
        "count": replicated.count,
        "center": design.rule.center,
        "df": design.rule.df,
        "columns": design.columns,
        "freedom": design.freedom and [bool(design.freedom.psus), design.freedom.fixed, design.freedom.most],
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
