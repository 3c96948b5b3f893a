"""Compiles a recipe to one statement: runs it on the full sample, then writes out the queries of that run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from wfsql.compiler.estimates import estimates
from wfsql.compiler.header import header, notices_of
from wfsql.compiler.inputs import Inputs, Referrer, listed_periods
from wfsql.compiler.results import RESULTS, Result
from wfsql.compiler.statement import Statement
from wfsql.core.findings import Alert
from wfsql.core.sources import Sources
from wfsql.errors import WfsqlError, listing
from wfsql.recipe.expressions import deep_stack
from wfsql.running.execution import execute
from wfsql.running.periods import Periods, sources_for
from wfsql.running.spec import RecipeSpec
from wfsql.sql import DIALECTS


@dataclass(frozen=True)
class Compiled:
    sql: str
    dialect: str
    # The columns that identify a row of the weights.
    ids: Sequence[str]
    # What is less live than was asked for.
    notices: Sequence[str]
    alerts: Sequence[Alert]


class Compiler:
    """One run of a recipe, from which each of its relations can be compiled."""

    def __init__(
        self,
        recipe: RecipeSpec,
        sources: Sources,
        *,
        dialect: str | None = None,
        freeze: bool = False,
        partition: Any = None,
    ) -> None:
        if dialect is not None and dialect not in DIALECTS:
            raise WfsqlError(f"there is no dialect {dialect!r}. Choose from: {listing(DIALECTS)}.")
        workspace = sources.workspace
        self.recipe, self.freeze = recipe, freeze
        self.dialect = DIALECTS[dialect or workspace.engine.dialect.name]
        self.periods = Periods(recipe, sources) if recipe.partition_by and partition is None else None
        # The latest period settles the columns and spellings for all.
        sources = (
            self.periods.sources(self.periods.labels[-1]) if self.periods else sources_for(recipe, sources, partition)
        )
        workspace.may_pool, workspace.target = False, None if freeze else self.dialect
        self.run = execute(recipe.replace(replicates=None, design=None, estimates=[]), sources)

    @deep_stack()
    def compile(self, select: str = "weights", referrer: Referrer | None = None, switch: str | None = None) -> Compiled:
        """The estimates read more of the sample, which any later statement would then read too."""
        run, listed = self.run, listed_periods(self.periods) if self.periods else None
        results: Callable[[bool], Result]
        if select == "estimates":
            found = estimates(run, self.recipe, self.dialect, self.periods, listed)
            results = dict.fromkeys((False, True), found).__getitem__
        elif select in RESULTS:
            results = partial(RESULTS[select], run)
        else:
            raise WfsqlError(f"select cannot be {select!r}. Choose from: {listing([*RESULTS, 'estimates'])}.")
        statement = Statement(
            run, Inputs(run, self.dialect, referrer, self.periods, listed), results, self.freeze, switch
        )
        notices = [*notices_of(statement, self.freeze), *statement.result.notices]
        sql = header(self.recipe, select, statement, notices) + statement.text()
        ids = [*([self.periods.column.name] if self.periods else []), *run.sample.ids]
        return Compiled(sql, self.dialect.name, ids, notices, run.alerts)


def compile_recipe(recipe: RecipeSpec, sources: Sources, *, select: str = "weights", **options: Any) -> Compiled:
    return Compiler(recipe, sources, **options).compile(select)
