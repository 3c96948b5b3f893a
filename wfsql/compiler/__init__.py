"""Compiles a recipe to one statement: runs it on the full sample, then writes out the queries of that run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wfsql.compiler.header import header
from wfsql.compiler.inputs import Referrer, inputs_of
from wfsql.compiler.statement import Statement
from wfsql.core.findings import Alert
from wfsql.core.sources import Sources
from wfsql.errors import WfsqlError, listing
from wfsql.running.execution import execute
from wfsql.running.periods import sources_for
from wfsql.running.spec import RecipeSpec
from wfsql.sql import DIALECTS


@dataclass(frozen=True)
class Compiled:
    sql: str
    dialect: str
    ids: Sequence[str]
    # What is less live than was asked for.
    notices: Sequence[str]
    alerts: Sequence[Alert]


def compile_recipe(
    recipe: RecipeSpec,
    sources: Sources,
    *,
    dialect: str | None = None,
    freeze: bool = False,
    partition: Any = None,
    referrer: Referrer | None = None,
) -> Compiled:
    if dialect is not None and dialect not in DIALECTS:
        raise WfsqlError(f"there is no dialect {dialect!r}. Choose from: {listing(DIALECTS)}.")
    workspace = sources.workspace
    target = DIALECTS[dialect or workspace.engine.dialect.name]
    sources = sources_for(recipe, sources, partition)
    workspace.may_pool, workspace.target = False, None if freeze else target
    run = execute(recipe.replace(replicates=None, estimates=[]), sources)
    inputs = inputs_of(run, target, referrer)
    statement = Statement(run, inputs, target, freeze)
    notices = [notice for each in inputs if (notice := each.notice())]
    if statement.forced:
        notices.append(
            f"SQL for {target.name} {statement.forced}, so every factor is written in, as with --freeze. "
            "For new data, compile again or use wfsql run."
        )
    sql = header(recipe, statement, notices) + statement.text()
    return Compiled(sql, target.name, run.sample.ids, notices, run.alerts)
