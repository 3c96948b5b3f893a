"""Finds the published run that a call means."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from wfsql.errors import WfsqlError, listing

if TYPE_CHECKING:
    from wfsql.api.fit import Fit

RUN_HELP = "a run's name, its recipe file, a DuckDB file that holds one run, or FILE.duckdb:NAME"


def open_run(run: str | None, db: str | None, partition: str | None, **settings: Any) -> Fit:
    """Without `run`, the only run of `db`. Without either, that of the only DuckDB file in the working directory."""
    from wfsql.api.jobs import load

    name, file = _name_and_file(run) if run else (None, None)
    if file and db:
        raise WfsqlError(f"{run} names its own database, so --db would be ignored. Remove one.")
    db = file or db
    if name is None:
        db = db or _only_database()
        name = _only_run(db, settings.get("schema"))
    return load(name, db, partition=partition, **settings)


def _name_and_file(run: str) -> tuple[str | None, str | None]:
    from wfsql.api.recipe import Recipe

    if run.lower().endswith((".yml", ".yaml")):
        return Recipe.from_yaml(run).title, None
    if run.lower().endswith(".duckdb") or (Path(run).suffix and Path(run).is_file()):
        return None, run
    file, _, name = run.rpartition(":")
    return (name, file) if file.lower().endswith(".duckdb") or (file and Path(file).is_file()) else (run, None)


def _only_database() -> str:
    files = sorted(path.name for path in Path.cwd().glob("*.duckdb"))
    if len(files) != 1:
        found = f"several DuckDB files ({listing(files)})" if files else "no DuckDB file"
        raise WfsqlError(f"this folder has {found}. Run the recipe first, or say which run with --run or --db.")
    return files[0]


def _only_run(db: str, schema: str | None) -> str:
    from wfsql.api.session import Session
    from wfsql.engines.base import Settings
    from wfsql.engines.ownership import run_names

    with Session(db, Settings(schema, read_only=True), Path.cwd()) as session:
        names = run_names(session.workspace.engine.existing())
    # A URL may hold a password.
    where = "the database" if "://" in db else db
    if not names:
        raise WfsqlError(f"{where} holds no published run. Run the recipe first, or check the database and schema.")
    if len(names) > 1:
        raise WfsqlError(f"{where} holds several runs: {listing(names)}. Name one.")
    return names[0]
