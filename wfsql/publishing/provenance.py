"""The row that each run adds to `<name>_runs`."""

from __future__ import annotations

import importlib.metadata
import json
import platform
from datetime import UTC, datetime

import duckdb
import numpy

from wfsql.core.fingerprints import fingerprint
from wfsql.publishing.manifest import FORMAT_VERSION
from wfsql.running.run import Run
from wfsql.sql import Query, Text
from wfsql.version import VERSION


def source_fingerprints(run: Run) -> dict[str, str]:
    fingerprints: dict[str, str] = {}
    for source, table in run.sources.opened.items() if run.sources else ():
        title = table.title if table.title not in fingerprints else f"{table.title} ({len(fingerprints) + 1})"
        # The sample's copy is what was weighted, whatever has happened to its source since.
        fingerprints[title] = fingerprint(run.workspace, run.sample.table if source == run.recipe.sample else table)
    return fingerprints


def run_facts(run: Run) -> dict[str, str]:
    """The text columns of the row, which the report shows too."""
    versions = {
        "python": platform.python_version(),
        "duckdb": duckdb.__version__,
        "sqlglot": importlib.metadata.version("sqlglot"),
        "numpy": numpy.__version__,
    }
    return {
        "wfsql_version": VERSION,
        "engine": run.workspace.engine.dialect.name,
        "versions": json.dumps(versions),
        "recipe": run.recipe.record(),
        "recipe_hash": run.recipe.digest(),
        "sources": json.dumps(source_fingerprints(run), ensure_ascii=False),
    }


def run_record(run: Run) -> Query:
    return Query(
        "publishing/provenance:run",
        time=Text(datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S.%f")),
        format_version=FORMAT_VERSION,
        texts={name: Text(text) for name, text in run_facts(run).items()},
    )
