"""Runs a whole recipe, replicates included, from a Python model of dbt-duckdb."""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from typing import Any

from duckdb import DuckDBPyRelation

from wfsql.api import jobs
from wfsql.api.recipe import Recipe
from wfsql.compiler.dbt_project import with_tables_replaced
from wfsql.core.findings import Alert
from wfsql.errors import RecipeError, WfsqlError, listing, printable, suggestion
from wfsql.recipe.expressions import parse_query, parse_table_name
from wfsql.recipe.sources import StoredSource
from wfsql.report.summary import alert_line
from wfsql.sql import DUCKDB

RESULTS = (
    *("weights", "history", "stages", "cells", "targets", "details", "alerts", "representativity"),
    *("replicates", "replicate_factors", "replicate_weights", "estimates"),
)


def run(
    dbt: Any,
    session: Any,
    recipe: jobs.RecipeLike,
    tables: Mapping[str, Any] | None = None,
    *,
    returns: str = "weights",
    strict: bool = False,
) -> Any:
    """Publish a recipe in the model's schema, and give one of its relations for the model to return.

    `tables` gives, for each table that the recipe names, its `dbt.ref(…)` or `dbt.source(…)`. dbt finds a model's
    parents by reading those calls, so they must stand in the model's own file. A recipe's path starts at the project.
    """
    if returns not in RESULTS:
        raise WfsqlError(f"returns cannot be {returns!r}. {suggestion(str(returns), RESULTS, 'Choose from')}")
    recipe = _reading(jobs.as_recipe(recipe), tables or {})
    this, name = dbt.this, recipe.title
    if this.identifier.casefold() in [f"{name}_{suffix}".casefold() for suffix in (*RESULTS, "runs", "partitions")]:
        raise RecipeError(
            f"the recipe publishes {this.identifier}, which this model would replace. Rename the model or the recipe."
        )
    (current,) = session.execute("SELECT current_database()").fetchall()[0]
    if this.database and this.database.casefold() != current.casefold():
        raise WfsqlError(f"wfsql publishes in {current}, but this model is in {this.database}. Move the model.")
    outcome = jobs.run(recipe, session, schema=this.schema, strict=strict).outcome()
    for part in (outcome, *outcome.get("partitions", ())):
        for alert in part["alerts"]:
            if alert["severity"] == "warning":
                where = printable(" ".join(filter(None, [name, part.get("partition")])))
                print(f"{where}: {alert_line(Alert(**alert))}", file=sys.stderr)
    # dbt reads this after the model has returned, when the scratch tables are gone.
    return session.sql(f"SELECT * FROM {DUCKDB.quote(this.schema)}.{DUCKDB.quote(f'{name}_{returns}')}")


def _reading(recipe: Recipe, tables: Mapping[str, Any]) -> Recipe:
    """The recipe, with dbt's relations in place of its tables."""
    given = {name.casefold(): _origin(name, relation) for name, relation in tables.items()}
    unused = set(given)

    def origin(parts: list[str]) -> str:
        name = ".".join(parts)
        if name.casefold() not in given:
            raise RecipeError(
                f"the recipe reads {name}, which dbt would not know to build first. "
                f"Pass tables={{{name!r}: dbt.ref(…)}}."
            )
        unused.discard(name.casefold())
        return given[name.casefold()]

    def rebind(source: StoredSource) -> StoredSource:
        if source.query:
            query = with_tables_replaced(parse_query(source.query, DUCKDB.name), DUCKDB, origin)
            return StoredSource({**source.given, "query": query})
        if source.table:
            found = origin([part for part, _ in parse_table_name(source.table, DUCKDB.name)])
            place = {"table": None, "query": f"SELECT * FROM {found}"} if found.startswith("(") else {"table": found}
            return StoredSource({**source.given, **place})
        return source

    recipe = recipe.with_sources(rebind)
    if unused:
        raise RecipeError(f"tables has {listing(sorted(unused))}, which the recipe does not read. Remove it.")
    return recipe


def _origin(name: str, relation: Any) -> str:
    """A relation as it would follow FROM: a table by its name, so that messages have it, and else a query."""
    if not isinstance(relation, DuckDBPyRelation):
        raise WfsqlError(f"tables has a {type(relation).__name__} for {name}. Give dbt.ref(…) or dbt.source(…).")
    query = relation.sql_query()
    plain = re.fullmatch(r'select \* from ((?:"[^"]+"|\w+)(?:\.(?:"[^"]+"|\w+))+)', query, re.IGNORECASE)
    return plain[1] if plain else f"({query})"
