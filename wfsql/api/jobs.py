"""Whole jobs: run and publish a recipe, check one, or open what one published."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

import pyarrow as pa

from wfsql.api.fit import Fit
from wfsql.api.frames import in_order_of
from wfsql.api.outputs import Outputs, outcome, run_outcome, write_report
from wfsql.api.periods_fit import PeriodsFit
from wfsql.api.recipe import Recipe
from wfsql.api.result_table import shown
from wfsql.api.results import Results
from wfsql.api.session import Session
from wfsql.api.waves import WaveResults, Waves, check_periods, weigh_periods
from wfsql.core.findings import Alert
from wfsql.engines.base import Settings
from wfsql.errors import DataError, RecipeError, counted
from wfsql.publishing.files import PendingFiles, file_stem, pending_files, write_results
from wfsql.publishing.loading import published_relation
from wfsql.publishing.periods import earlier_run, load_published, published_periods
from wfsql.publishing.publication import Publication
from wfsql.report.summary import alert_line
from wfsql.running.execution import execute
from wfsql.running.run import Run
from wfsql.running.salvage import add_data_problems
from wfsql.sql import Query

RecipeLike = Recipe | str | os.PathLike[str]


class Published(Results):
    """A run that is published, and whose connection is released."""

    def __init__(self, run: Run, weights: Callable[[], pa.Table], files: Sequence[Path] = ()) -> None:
        super().__init__(run)
        self.name = run.recipe.title
        self.files = files
        self.timings = run.workspace.timings
        self._weights = weights

    def weights(self) -> pa.Table:
        """The weights that are now published under this run's name."""
        return shown(in_order_of(self._run.recipe.sample, self._weights()))

    def outcome(self) -> dict[str, Any]:
        """What `wfsql run --json` prints."""
        return outcome(self._run.recipe, self.files, run_outcome(self._run))


def as_recipe(recipe: RecipeLike) -> Recipe:
    return recipe if isinstance(recipe, Recipe) else Recipe.from_yaml(recipe)


def default_database(name: str) -> str:
    return f"{file_stem(name)}.duckdb"


def existing_database(recipe: Recipe, db: Any) -> Any:
    """For work that only reads: the default database if it is there, and else none."""
    return db if db is not None or not Path(default := default_database(recipe.title)).exists() else default


def refuse_warnings(alerts: Mapping[str, Sequence[Alert]]) -> None:
    """Each key starts the lines of its run."""
    warnings = [
        where + alert_line(alert) for where, some in alerts.items() for alert in some if alert.severity == "warning"
    ]
    if warnings:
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
    report: str | os.PathLike[str] | None = None,
    lang: str | None = None,
    strict: bool = False,
    threads: int | None = None,
    memory_limit: str | None = None,
) -> Published | WaveResults:
    """Run a recipe and publish it, as `wfsql run` does. `db` is a target or a connection; default: `<name>.duckdb`."""
    recipe = as_recipe(recipe)
    outputs = Outputs.checked(out, format, report, lang)
    name = recipe.title
    db = os.path.abspath(default_database(name)) if db is None else db
    with Session(db, Settings(schema, threads, memory_limit), recipe.folder) as session, pending_files() as pending:
        finished = (_run_periods if recipe.partition_by else _run_once)(recipe, session, strict, outputs, pending)
        weights: Callable[[], pa.Table] = partial(_published_weights, name, db, schema)
        if isinstance(db, str) and db.startswith(":memory:"):
            weights = partial(pa.table, _weights_in(session, name))
    files = list(pending.destinations.values())
    return WaveResults(finished, weights, files) if isinstance(finished, Waves) else Published(finished, weights, files)


def _run_once(recipe: Recipe, session: Session, strict: bool, outputs: Outputs, pending: PendingFiles) -> Run | Waves:
    finished = execute(recipe, session.sources, earlier=earlier_run(session.workspace, recipe))
    if strict:
        refuse_warnings({"": finished.alerts})
    if outputs.folder:
        write_results(finished, recipe.title, outputs.folder, outputs.format, pending)
    if outputs.report:
        write_report(finished, recipe.title, outputs.report, outputs.lang, pending)
    Publication(finished, recipe.title).publish()
    return finished


def _run_periods(
    recipe: Recipe, session: Session, strict: bool, outputs: Outputs, pending: PendingFiles
) -> Run | Waves:
    waves, publication = weigh_periods(recipe, session.sources)
    if strict:
        alerts = {f"{recipe.partition_by} = {label}: ": each.alerts for label, each in waves.runs.items()}
        refuse_warnings(alerts | {"": waves.shared_alerts})
    if outputs.folder:
        waves.write_results(recipe.title, outputs.folder, outputs.format, pending)
    if outputs.report:
        waves.write_reports(recipe.title, outputs.report, outputs.lang, pending)
    publication.publish(waves.shared)
    return waves


def _published_weights(name: str, db: Any, schema: str | None) -> pa.Table:
    with Session(db, Settings(schema, read_only=True), Path.cwd()) as session:
        return _weights_in(session, name)


def _weights_in(session: Session, name: str) -> pa.Table:
    weights = published_relation(session.workspace, f"{name}_weights")
    # In the order of the period and the ids.
    keys = len(session.workspace.describe(weights)) - 1
    return session.workspace.fetch(Query("publishing/waves:in_order", source=weights, keys=keys))


def validate(
    recipe: RecipeLike,
    db: Any = None,
    *,
    schema: str | None = None,
    threads: int | None = None,
    memory_limit: str | None = None,
) -> Results | WaveResults:
    """Check a recipe against its data, and write nothing. The error's `problems` lists all that are found."""
    try:
        recipe = as_recipe(recipe)
    except RecipeError as error:
        check = partial(validate, db=db, schema=schema, threads=threads, memory_limit=memory_limit)
        add_data_problems(error, Path(str(recipe)), Recipe, check)
        raise
    settings = Settings(schema, threads, memory_limit, read_only=True)
    with Session(existing_database(recipe, db), settings, recipe.folder) as session:
        if recipe.partition_by:
            return WaveResults(check_periods(recipe, session.sources))
        return Results(
            execute(recipe, session.sources, with_replicates=False, earlier=earlier_run(session.workspace, recipe))
        )


def load(
    name: str,
    con: Any = None,
    *,
    partition: Any = None,
    schema: str | None = None,
    threads: int | None = None,
    memory_limit: str | None = None,
) -> Fit:
    """Open a published run, for new estimates. `con` is a connection or a target; default: `<name>.duckdb`.

    For a recipe with `partition_by`, `partition` names the period. Without it, estimates cover every period or
    combine them.
    """
    settings = Settings(schema, threads, memory_limit, read_only=True)
    session = Session(default_database(name) if con is None else con, settings, Path.cwd())
    try:
        if partition is None and (periods := published_periods(session.workspace, name)):
            # It has Fit's estimators, and its other methods ask for a period.
            return cast(Fit, PeriodsFit(session, name, periods))
        return Fit(session, load_published(session.workspace, name, partition))
    except BaseException:
        session.close()
        raise
