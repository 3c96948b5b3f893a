"""A recipe as dbt models: its tables become `ref()` and `source()`, and a schema file tests the results."""

from __future__ import annotations

import re
import secrets
from collections.abc import Sequence
from pathlib import Path

from wfsql.compiler import Compiled, Compiler
from wfsql.compiler.dbt_project import DbtProject, with_tables_replaced
from wfsql.compiler.dbt_schema import schema_file
from wfsql.compiler.estimates import obstacle
from wfsql.compiler.results import RESULTS
from wfsql.errors import EngineError, RecipeError
from wfsql.sql import POSTGRES, Dialect, Raw

# What Jinja would act on. It also turns a carriage return into a line feed.
_JINJA = re.compile(r"\{(?=[{%#])|\r")
_IS_EMPTY_BUILD = "flags is defined and flags.EMPTY"


def _is_compiled(path: Path) -> bool:
    return b"Compiled by wfsql" in b" ".join(path.read_bytes().replace(b"--", b"").split())


class DbtModels:
    def __init__(self, compiler: Compiler, folder: Path) -> None:
        self._compiler, self._folder = compiler, folder
        self._prefix = re.sub(r"\W", "_", compiler.recipe.title, flags=re.ASCII)
        self._schema_path = folder / f"{self._prefix}_weights.yml"
        self._project = DbtProject(folder.resolve(), [self._schema_path.resolve()])
        self._marker = f"dbt_{secrets.token_hex(8)}_"
        self._calls = [f"'FALSE' if {_IS_EMPTY_BUILD} else 'TRUE'"]
        self.notices: list[str] = []
        self.compiled: dict[str, Compiled] = {}

    def files(self, strict: bool) -> dict[Path, str]:
        files = {}
        recipe = self._compiler.recipe
        why = obstacle(recipe, self._compiler.dialect, bool(self._compiler.periods))
        if why and recipe.estimates:
            self.notices.append(f"There is no model of the estimates, since {why}")
        left = self._folder / f"{self._prefix}_estimates.sql"
        if why and left.exists() and _is_compiled(left):
            raise RecipeError(f"{left} is stale, and cannot be written again, since {why} Or remove the file.")
        for select in [*RESULTS, *([] if why else ["estimates"])]:
            path = self._folder / f"{self._prefix}_{select}.sql"
            self._require_own(path)
            self.compiled[select] = self._compiler.compile(select, self._refer, switch=f"{self._marker}0")
            files[path] = self._model(self.compiled[select])
            self.notices += self.compiled[select].notices
        old = self._schema_path.read_text(encoding="utf-8") if self._schema_path.exists() else ""
        files[self._schema_path] = schema_file(old, self._prefix, self.compiled, self._project, strict)
        return files

    def _require_own(self, path: Path) -> None:
        found = self._project.nodes.get(path.stem.casefold(), path)
        if found.exists() and (found.resolve() != path.resolve() or not _is_compiled(found)):
            raise RecipeError(f"the model {path.stem} would replace {found}. Move that file, or rename the recipe.")

    def _refer(self, origin: str, dialect: Dialect) -> str:
        """`origin` is what follows FROM. Each table in it becomes a marker, which `_model` turns into dbt's call."""

        def marker(parts: list[str]) -> str:
            call = self._project.call(parts, self._is_default_place)
            self._calls += [call] * (call not in self._calls)
            return f"{self._marker}{self._calls.index(call)}"

        # Under --empty, dbt turns each call into a subquery, which on some databases has an alias.
        is_query = origin.startswith("(")
        found = with_tables_replaced(f"SELECT * FROM {origin}", dialect, marker, wrap=is_query)
        return found.removeprefix("SELECT * FROM ") if is_query else found.split()[3]

    def _is_default_place(self, parts: Sequence[str]) -> bool:
        workspace = self._compiler.run.workspace
        try:
            here = workspace.records(Raw("SELECT current_schema() AS name"))[0]["name"]
        except EngineError:
            return False
        return parts[-2].casefold() == str(workspace.engine.settings.schema or here).casefold()

    def _model(self, compiled: Compiled) -> str:
        text = _JINJA.sub(lambda found: f"{{{{ {found[0]!r} }}}}", compiled.sql)
        text = re.sub(rf"{self._marker}(\d+)", lambda found: f"{{{{ {self._calls[int(found[1])]} }}}}", text)
        hook = ", pre_hook='SET LOCAL jit = off'" if compiled.dialect == POSTGRES.name else ""
        # As a view it would pass `dbt build`, and run its checks only when someone read it.
        return (
            f"{{{{ config(materialized='table'{hook}) }}}}\n\n{text}{{{{ 'LIMIT 0' if {_IS_EMPTY_BUILD} else '' }}}}\n"
        )
