"""The recipe as a Python object."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from wfsql import limits
from wfsql.api.fit import Fit
from wfsql.api.methods import RecipeMethods
from wfsql.api.session import Session
from wfsql.engines.base import Settings
from wfsql.errors import RecipeError
from wfsql.models.arguments import GivenEstimator
from wfsql.publishing.periods import earlier_run
from wfsql.recipe import yaml_file
from wfsql.recipe.sources import StoredSource
from wfsql.running.execution import execute
from wfsql.running.periods import sources_for


class Recipe(RecipeMethods):
    """How a sample is weighted. It is immutable: each step's method returns a new recipe.

    It takes the keys of a recipe file, such as `Recipe(id="person_id", base_weight="pw")`.
    """

    @classmethod
    def from_yaml(cls, path: str | os.PathLike[str]) -> Self:
        path = Path(path)
        return cls.from_mapping(yaml_file.load(yaml_file.read_text(path), path.name), path.absolute())

    def to_yaml(self, path: str | os.PathLike[str] | None = None) -> str:
        """The recipe as a file's text. With `path` it is also saved, and its files are named from there."""
        text = yaml_file.dump(_storable(self.written() if path is None else self._moved(Path(path).absolute().parent)))
        if path is not None:
            Path(path).write_text(text, encoding="utf-8")
        return text

    def _moved(self, folder: Path) -> dict[str, Any]:
        def move(source: StoredSource) -> StoredSource:
            if not source.file or Path(source.file).is_absolute():
                return source
            return StoredSource({**source.given, "file": os.path.relpath(self.folder / source.file, folder)})

        return self.with_sources(move).written()

    def prep(
        self,
        sample: Any = None,
        con: Any = None,
        *,
        partition: Any = None,
        schema: str | None = None,
        threads: int | None = None,
        memory_limit: str | None = None,
    ) -> Fit:
        """Weight a sample: a source, or a pandas, polars or Arrow frame. Default: the recipe's own.

        `con` is a connection or a target; without one the work is done in memory. Any replicates and estimates that
        the recipe declares are computed too. Nothing is published. Under `partition_by`, `partition` names the period.
        """
        recipe = self if sample is None else self._with_sample(sample)
        session = Session(con, Settings(schema, threads, memory_limit), recipe.folder)
        try:
            sources = sources_for(recipe, session.sources, partition)
            if sources.period is not None:
                # Under the recipe's own name, publishing this period would replace all the others.
                recipe = recipe.replace(name=f"{recipe.title}_{sources.period}"[-limits.NAME_CHARACTERS :])
            return Fit(session, execute(recipe, sources, earlier=earlier_run(session.workspace, recipe)))
        except BaseException:
            session.close()
            raise

    def to_sql(
        self,
        sample: Any = None,
        con: Any = None,
        *,
        dialect: str | None = None,
        select: str = "weights",
        freeze: bool = False,
        partition: Any = None,
        schema: str | None = None,
    ) -> str:
        """One `WITH … SELECT` that returns the id columns and `weight`, and needs no Python.

        The recipe is run first, with `sample`, `con` and `partition` as in `prep`; without `partition`, the SQL weights
        every period. `select` may also be stages, alerts or estimates. `dialect` is duckdb, postgres, spark,
        databricks, bigquery or snowflake; default: that of `con`. `freeze` writes every factor in. Rows that had to be
        written in raise a warning.
        """
        from wfsql.compiler import compile_recipe

        recipe = self if sample is None else self._with_sample(sample)
        with Session(con, Settings(schema, read_only=True), recipe.folder) as session:
            compiled = compile_recipe(
                recipe, session.sources, dialect=dialect, select=select, freeze=freeze, partition=partition
            )
        for notice in compiled.notices:
            warnings.warn(notice, stacklevel=2)
        return compiled.sql

    def _with_sample(self, sample: Any) -> Self:
        source = self.replace(sample=sample).sample
        # A file named in a call is found from the working directory, not from the recipe.
        if self.path and isinstance(source, StoredSource) and source.file:
            source = StoredSource({**source.given, "file": os.path.abspath(source.file)})
        return self.replace(sample=source)

    def __repr__(self) -> str:
        return self.record()

    def _repr_html_(self) -> str:
        from wfsql.report.notebook import recipe_html

        return recipe_html(self)


def _storable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_storable(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    remedy = (
        "Name an engine, such as boost, and give its settings as options."
        if isinstance(value, GivenEstimator)
        else "Save a data frame as a file or a table, and name that."
    )
    raise RecipeError(f"a recipe file cannot hold {value!r}. {remedy}")
