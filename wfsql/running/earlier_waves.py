"""A panel's run is one long recipe. This tells its waves apart again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from wfsql.core.binding import Binder
from wfsql.core.table import ROW_NUMBER
from wfsql.recipe.earlier import EarlierRun
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.sql import Name, Sql, select


def _runs_back_to(recipe: RecipeSpec, stage: int) -> Iterator[EarlierRun]:
    while recipe.earlier and stage <= len(recipe.earlier.steps):
        yield recipe.given["base_weight"]
        recipe = recipe.earlier


def wave_of(recipe: RecipeSpec, stage: int) -> str | None:
    """The earlier run that took this stage, if one did."""
    names = [each.removeprefix("the run ") for each in _runs_back_to(recipe, stage)]
    return names[-1] if names else None


def binder_at(run: Run, stage: int, prefix: str) -> Binder:
    """For the sample under the names that this stage knew: a later wave puts the run's name before those it reuses.

    What it reads does not count among the columns that the weights depend on.
    """
    table = replace(run.sample.table, used={})
    for earlier in _runs_back_to(run.recipe, stage):
        stored = {column.name.casefold(): column for column in table.columns}
        start = f"{earlier.declared.run}_".casefold()
        known = {name: stored.get(start + name, column) for name, column in stored.items()}
        columns: dict[Sql, Sql] = {Name(stored[name].name): Name(column.name) for name, column in known.items()}
        query = select(table.relation, columns | {ROW_NUMBER: ROW_NUMBER})
        renamed = [replace(column, name=stored[name].name) for name, column in known.items()]
        table = replace(table, relation=run.workspace.view("earlier_wave", query), columns=renamed)
    return Binder(run.workspace, table, prefix)
