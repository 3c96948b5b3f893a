"""Finds a recipe's tables in the schemas that dbt built them in, which a connection does not search by itself."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from wfsql.compiler.dbt_project import with_tables_replaced
from wfsql.core.workspace import Workspace
from wfsql.errors import EngineError, RecipeError, listing
from wfsql.recipe.expressions import parse_query, parse_table_name
from wfsql.recipe.sources import StoredSource
from wfsql.running.spec import RecipeSpec
from wfsql.sql import DUCKDB, POSTGRES, Dialect, Query, Text


def _bare_names(recipe: RecipeSpec, dialect: Dialect) -> list[str]:
    found: list[list[str]] = []

    def note(parts: list[str]) -> str:
        found.append(parts)
        return "noted"

    for source in recipe.sources():
        if isinstance(source, StoredSource) and source.query:
            with_tables_replaced(parse_query(source.query, dialect.name), dialect, note)
        elif isinstance(source, StoredSource) and source.table:
            note([part for part, _ in parse_table_name(source.table, dialect.name)])
    return list(dict.fromkeys(parts[0] for parts in found if len(parts) == 1))


@contextmanager
def tables_in_reach(recipe: RecipeSpec, workspace: Workspace) -> Iterator[None]:
    """A table is looked for in the schema that was named, then as usual, and then in the one schema that has it."""
    engine = workspace.engine
    dialect, named = engine.dialect, engine.settings.schema
    if dialect not in (DUCKDB, POSTGRES):
        yield
        return
    usual = list(dict.fromkeys(row["name"] for row in workspace.records(Query("compiler/statement:usual_schemas"))))
    path = [*([named] if named else []), *usual]
    for name in _bare_names(recipe, dialect):
        query = Query("compiler/statement:schemas_with", table=Text(name))
        holders = [row["name"] for row in workspace.records(query)]
        if not set(holders) & {named, *usual}:
            if len(holders) > 1:
                raise RecipeError(f"the schemas {listing(holders)} each have a table {name}. Name one with --schema.")
            path += holders

    def search(schemas: list[str]) -> None:
        listed = ", ".join(map(dialect.quote, dict.fromkeys(schemas)))
        engine.execute(
            f"SET search_path = {listed if dialect is POSTGRES else dialect.string(listed.replace(', ', ','))}"
        )

    if path == usual:
        yield
        return
    search(path)
    try:
        yield
    finally:
        with suppress(EngineError):
            engine.execute("RESET search_path")
