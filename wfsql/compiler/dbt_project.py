"""What a dbt project already has, and which `ref()` or `source()` each table of a recipe is."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import sqlglot
from jinja2 import StrictUndefined, TemplateError
from jinja2.sandbox import SandboxedEnvironment
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.scope import traverse_scope

from wfsql.errors import RecipeError
from wfsql.sql import Dialect


class DbtProject:
    """The project that a folder lies in. Outside any, it is empty."""

    def __init__(self, folder: Path, own_files: Collection[Path]) -> None:
        # Sources that it lacks, by their database and schema.
        self.undeclared: dict[tuple[str, ...], set[str]] = {}
        self.nodes: dict[str, Path] = {}
        # A source's name, its schema if that can be known here, and a table's name and stored name.
        self._sources: list[tuple[str, str | None, str, str]] = []
        root = next((each for each in (folder, *folder.parents) if (each / "dbt_project.yml").is_file()), None)
        if root is None:
            return
        project = _read_yaml(root / "dbt_project.yml")
        variables = project.get("vars") or {}
        variables = {**variables, **(variables.get(project.get("name")) or {})}
        folders = [
            each for kind in ("model", "seed", "snapshot") for each in project.get(f"{kind}-paths", [f"{kind}s"])
        ]
        for path in sorted(path for each in folders for path in (root / each).rglob("*.*")):
            if path.suffix in (".sql", ".py", ".csv"):
                self.nodes[path.stem.casefold()] = path
            elif path.suffix in (".yml", ".yaml") and path not in own_files:
                for source in entries(_read_yaml(path), "sources"):
                    schema = _rendered(source.get("schema", source["name"]), variables)
                    for table in entries(source, "tables"):
                        stored = _rendered(table.get("identifier", table["name"]), variables) or str(table["name"])
                        self._sources.append((source["name"], schema, table["name"], stored.casefold()))

    def call(self, parts: Sequence[str], is_default_place: Callable[[Sequence[str]], bool]) -> str:
        """`is_default_place` tells whether a table's name would mean the same without its schema."""
        *place, name = map(plain, parts)
        folded, schema = name.casefold(), place[-1].casefold() if place else None
        named = [(source, its, table) for source, its, table, stored in self._sources if stored == folded]
        node = self.nodes.get(folded)
        if place:
            fits = [each for each in named if each[1] == schema]
            fits = fits or [each for each in named if each[1] is None and each[0].casefold() == schema]
            fits = fits or [each for each in named if each[1] is None]
        else:
            fits = [] if node else named
        if len(fits) > 1:
            raise RecipeError(
                f"{'.'.join(parts)} could be a table of the sources {', '.join(each[0] for each in fits)}. "
                "Select from the right one in a staging model, and name that."
            )
        if fits:
            return f"source({fits[0][0]!r}, {fits[0][2]!r})"
        if not place or (node and is_default_place(parts)):
            return f"ref({node.stem if node else name!r})"
        self.undeclared.setdefault(tuple(place), set()).add(name)
        return f"source({self.source_name(place)!r}, {name!r})"

    def source_name(self, place: Sequence[str]) -> str:
        """For a schema that has to be declared. dbt refuses a table that two sources of one name have."""
        name = "_".join(place)
        return f"wfsql_{name}" if any(each[0] == name for each in self._sources) else name


def _rendered(value: Any, variables: Mapping[str, Any]) -> str | None:
    """None if only dbt can tell, as for `target.schema`."""

    unknown = StrictUndefined()

    def lookup(known: Mapping[str, Any]) -> Callable[..., Any]:
        return lambda name, default=unknown: known.get(name, default)

    try:
        template = SandboxedEnvironment(undefined=StrictUndefined).from_string(str(value))
        return template.render(env_var=lookup(os.environ), var=lookup(variables)).strip().casefold()
    except TemplateError:
        return None


def with_tables_replaced(
    query: str, dialect: Dialect, replacement: Callable[[list[str]], str], wrap: bool = False
) -> str:
    """`replacement` gets the parts of each table's name. The rest of the query stays as it was written.

    With `wrap`, the replacement stands in a subquery, so that it may bring an alias of its own.
    """
    try:
        tree = sqlglot.parse_one(query, dialect=dialect.printed_as)
    except SqlglotError as error:
        raise RecipeError(f"cannot find the tables of {query[:200]!r}. Make it a dbt model, and name that.") from error
    scopes = [source for scope in traverse_scope(tree) for source in scope.sources.values()]
    tables = {
        id(each): each for each in scopes if isinstance(each, exp.Table) and isinstance(each.this, exp.Identifier)
    }
    for table in sorted(tables.values(), key=lambda table: -table.this.meta["start"]):
        start, end = table.parts[0].meta["start"], table.this.meta["end"] + 1
        if query[start] != "'":  # which would be a file
            # A column may be qualified by the table's name, which dbt is free to change.
            alias = "" if table.alias else f" AS {query[table.this.meta['start'] : end]}"
            new = replacement([part.name for part in table.parts])
            query = query[:start] + (f"(SELECT * FROM {new})" if wrap else new) + alias + query[end:]
    return query


def plain(name: str) -> str:
    """dbt renders names as Jinja more than once, and quotes them without escaping."""
    if re.search(r"[{}\"`\\]", name) or not name.isprintable():
        raise RecipeError(f"dbt cannot take the name {name!r}. Rename it in a staging model.")
    return name


def _read_yaml(path: Path) -> Mapping[str, Any]:
    try:
        found = YAML(typ="safe").load(path)
    except YAMLError as error:
        raise RecipeError(f"cannot read {path}, of the dbt project: {error}") from error
    return found if isinstance(found, Mapping) else {}


def entries(holder: Mapping[str, Any], key: str) -> Iterator[Mapping[str, Any]]:
    return (each for each in holder.get(key) or () if isinstance(each, Mapping) and "name" in each)
