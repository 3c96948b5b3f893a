"""Whole jobs: run and publish a recipe, check one, or open what one published."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from wfsql.api.fit import Fit
from wfsql.api.recipe import Recipe
from wfsql.api.results import Results
from wfsql.api.session import Session
from wfsql.engines.base import Settings
from wfsql.errors import DataError, WfsqlError, counted, listing
from wfsql.publishing import relations
from wfsql.publishing.files import FORMATS, file_stem, pending_files, write_results
from wfsql.publishing.loading import load_run
from wfsql.publishing.publication import Publication
from wfsql.report.summary import alert_line
from wfsql.running.execution import execute
from wfsql.running.run import Run

RecipeLike = Recipe | str | os.PathLike[str]


class Published(Results):
    """A run that is published, and whose connection is released."""

    def __init__(self, run: Run, weights: Callable[[], pa.Table]) -> None:
        super().__init__(run)
        self.name = run.recipe.title
        self._weights = weights

    def weights(self) -> pa.Table:
        """The weights that are now published under this run's name."""
        return self._weights()


def as_recipe(recipe: RecipeLike) -> Recipe:
    return recipe if isinstance(recipe, Recipe) else Recipe.from_yaml(recipe)


def default_database(name: str) -> str:
    return f"{file_stem(name)}.duckdb"


def existing_database(recipe: Recipe, db: Any) -> Any:
    """For work that only reads: the default database if it is there, and else none."""
    return db if db is not None or not Path(default := default_database(recipe.title)).exists() else default


def refuse_warnings(run: Run) -> None:
    if warnings := [alert_line(alert) for alert in run.alerts if alert.severity == "warning"]:
        raise DataError(
            *warnings, f"Nothing was published: the run is strict, and has {counted(len(warnings), 'warning')}."
        )


def run(
    recipe: RecipeLike,
    db: Any = None,
    *,
    schema: str | None = None,
    out: str | os.PathLike[str] | None = None,
    format: str | None = None,
    strict: bool = False,
    threads: int | None = None,
    memory_limit: str | None = None,
) -> Published:
    """Run a recipe and publish it, as `wfsql run` does. `db` is a target or a connection; default: `<name>.duckdb`."""
    recipe = as_recipe(recipe)
    if format is not None and (out is None or format not in FORMATS):
        raise WfsqlError(f"format applies to the files of out, and is one of {listing(FORMATS)}.")
    name = recipe.title
    db = os.path.abspath(default_database(name)) if db is None else db
    with Session(db, Settings(schema, threads, memory_limit), recipe.folder) as session, pending_files() as pending:
        finished = execute(recipe, session.sources)
        if strict:
            refuse_warnings(finished)
        if out is not None:
            write_results(finished, name, Path(out), format or FORMATS[0], pending)
        Publication(finished, name).publish()
        if isinstance(db, str) and db.startswith(":memory:"):
            weights = session.workspace.fetch(relations.weights(finished))
            return Published(finished, lambda: weights)
    return Published(finished, partial(_published_weights, name, db, schema))


def _published_weights(name: str, db: Any, schema: str | None) -> pa.Table:
    with load(name, db, schema=schema) as fit:
        return fit.weights()


def validate(
    recipe: RecipeLike,
    db: Any = None,
    *,
    schema: str | None = None,
    threads: int | None = None,
    memory_limit: str | None = None,
) -> Results:
    """Check a recipe against its data, and write nothing. The error's `problems` lists all that are found."""
    recipe = as_recipe(recipe)
    settings = Settings(schema, threads, memory_limit, read_only=True)
    with Session(existing_database(recipe, db), settings, recipe.folder) as session:
        return Results(execute(recipe, session.sources, with_replicates=False))


def load(
    name: str,
    con: Any = None,
    *,
    schema: str | None = None,
    threads: int | None = None,
    memory_limit: str | None = None,
) -> Fit:
    """Open a published run, for new estimates. `con` is a connection or a target; default: `<name>.duckdb`."""
    settings = Settings(schema, threads, memory_limit, read_only=True)
    session = Session(default_database(name) if con is None else con, settings, Path.cwd())
    try:
        return Fit(session, load_run(session.workspace, name))
    except BaseException:
        session.close()
        raise
