"""Compiled SQL as a dbt model: its tables become `ref()` and `source()`, and a schema file tests it."""

from __future__ import annotations

import json
import re
import secrets
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import sqlglot
from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError
from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.scope import traverse_scope

from wfsql.compiler import Compiled
from wfsql.errors import RecipeError
from wfsql.recipe import yaml_file
from wfsql.sql import DIALECTS, POSTGRES, Dialect

# What Jinja would act on. It also turns a carriage return into a line feed.
_JINJA = re.compile(r"\{(?=[{%#])|\r")


class DbtModel:
    def __init__(self, name: str, folder: Path) -> None:
        self.name = re.sub(r"\W", "_", f"{name}_weights", flags=re.ASCII)
        self.sql_path, self.schema_path = (folder / f"{self.name}.{suffix}" for suffix in ("sql", "yml"))
        self._marker = f"dbt_{secrets.token_hex(8)}_"
        self._calls: list[str] = []
        self._undeclared: dict[tuple[str, ...], list[str]] = {}
        self._nodes: dict[str, str] = {}
        self._sources: dict[tuple[str, str], tuple[str, str]] = {}
        self._read_project(folder.resolve())

    def _read_project(self, folder: Path) -> None:
        """The models, seeds and sources of the project that the folder lies in, if any."""
        root = next((each for each in (folder, *folder.parents) if (each / "dbt_project.yml").is_file()), None)
        if root is None:
            return
        project = _read_yaml(root / "dbt_project.yml")
        folders = [
            each for kind in ("model", "seed", "snapshot") for each in project.get(f"{kind}-paths", [f"{kind}s"])
        ]
        for path in sorted(path for each in folders for path in (root / each).rglob("*.*")):
            if path.suffix in (".sql", ".py", ".csv"):
                self._nodes[path.stem.casefold()] = path.stem
            elif path.suffix in (".yml", ".yaml") and path != self.schema_path.resolve():
                for source in _entries(_read_yaml(path), "sources"):
                    for table in _entries(source, "tables"):
                        stored = source.get("schema", source["name"]), table.get("identifier", table["name"])
                        key = str(stored[0]).casefold(), str(stored[1]).casefold()
                        self._sources[key] = source["name"], table["name"]

    def refer(self, origin: str, dialect: Dialect) -> str:
        """`origin` is what follows FROM. Each table in it becomes a marker, which `sql` turns into dbt's call."""

        def marker(parts: list[str]) -> str:
            self._calls.append(self._call(parts))
            return f"{self._marker}{len(self._calls) - 1}"

        return with_tables_replaced(f"SELECT * FROM {origin}", dialect, marker).removeprefix("SELECT * FROM ")

    def _call(self, parts: list[str]) -> str:
        *place, name = map(_plain, parts)
        folded = name.casefold()
        declared = [each for (schema, table), each in self._sources.items() if table == folded]
        if place and (found := self._sources.get((place[-1].casefold(), folded))):
            return f"source{found!r}"
        if not place and folded not in self._nodes and len(declared) == 1:
            return f"source{declared[0]!r}"
        if folded in self._nodes or not place:
            return f"ref({self._nodes.get(folded, name)!r})"
        self._undeclared.setdefault(tuple(place), []).append(name)
        return f"source({place[-1]!r}, {name!r})"

    def sql(self, compiled: Compiled) -> str:
        text = _JINJA.sub(lambda found: f"{{{{ {found[0]!r} }}}}", compiled.sql)
        text = re.sub(rf"{self._marker}(\d+)", lambda found: f"{{{{ {self._calls[int(found[1])]} }}}}", text)
        hook = ", pre_hook='SET LOCAL jit = off'" if compiled.dialect == POSTGRES.name else ""
        # As a view it would pass `dbt build`, and run its checks only when someone read it.
        return f"{{{{ config(materialized='table'{hook}) }}}}\n\n{text}"

    def schema(self, compiled: Compiled) -> str:
        dialect, ids = DIALECTS[compiled.dialect], list(map(_plain, compiled.ids))
        columns: list[dict[str, Any]] = [{"name": name, "quote": True, "data_tests": ["not_null"]} for name in ids]
        model: dict[str, Any] = {
            "name": self.name,
            "description": "Survey weights, compiled by wfsql: a row for each row of the sample.",
        }
        if len(ids) == 1:
            columns[0]["data_tests"].append("unique")
        else:
            texts = [f"CAST({dialect.quote(name)} AS {dialect.text})" for name in ids]
            key = " || ".join(f"LENGTH({text}) || ':' || {text}" for text in texts)
            model["data_tests"] = [{"unique": {"name": f"unique_{self.name}", "arguments": {"column_name": key}}}]
        columns.append(
            {"name": "weight", "description": "The final weight; 0 where dropped.", "data_tests": ["not_null"]}
        )
        sources = [
            {"name": place[-1]}
            | ({"database": place[0]} if len(place) > 1 else {})
            | {"tables": [{"name": name} for name in sorted(set(names))]}
            for place, names in sorted(self._undeclared.items())
        ]
        written = {"version": 2, **({"sources": sources} if sources else {}), "models": [model | {"columns": columns}]}
        return yaml_file.dump(json.loads(json.dumps(written)))


def with_tables_replaced(query: str, dialect: Dialect, replacement: Callable[[list[str]], str]) -> str:
    """`replacement` gets the parts of each table's name. The rest of the query stays as it was written."""
    try:
        tree = sqlglot.parse_one(query, dialect=dialect.name)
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
            query = query[:start] + replacement([part.name for part in table.parts]) + alias + query[end:]
    return query


def _plain(name: str) -> str:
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


def _entries(holder: Mapping[str, Any], key: str) -> Iterator[Mapping[str, Any]]:
    return (each for each in holder.get(key) or () if isinstance(each, Mapping) and "name" in each)
