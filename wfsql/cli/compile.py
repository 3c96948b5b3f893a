"""Print a recipe as one SQL statement that returns its weights, or write it as dbt models."""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Mapping
from pathlib import Path

from wfsql.cli.options import add_database, database_settings
from wfsql.errors import WfsqlError, printable

_DIALECTS = ["duckdb", "postgres", "spark", "databricks", "bigquery", "snowflake"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="the recipe's YAML file")
    add_database(parser)
    parser.add_argument("--dialect", choices=_DIALECTS, help="of the SQL (default: that of --db)")
    parser.add_argument(
        "--select", choices=["weights", "stages", "alerts", "estimates"], help="what it returns (default: weights)"
    )
    parser.add_argument("--freeze", action="store_true", help="write every factor in, and fail if the data change")
    parser.add_argument("--partition", metavar="PERIOD", help="with partition_by, one period (default: all)")
    parser.add_argument("--dbt", action="store_true", help="write dbt models and their schema file")
    parser.add_argument("--out", metavar="PATH", help="the file to write or, with --dbt, the folder (default: models)")
    parser.add_argument("--strict", action="store_true", help="with --dbt, make any warning fail dbt build")
    parser.add_argument("--check", action="store_true", help="write nothing, and exit with 1 if the files are stale")


def main(options: argparse.Namespace) -> None:
    if options.strict and not options.dbt:
        options.wrong_call("--strict needs --dbt")
    if options.select and options.dbt:
        options.wrong_call("--dbt writes a model for each relation, so it takes no --select")
    if options.check and not (options.dbt or options.out):
        options.wrong_call("--check needs --dbt or --out, to know which files to check")
    if options.out and not options.dbt and Path(options.out).suffix.lower() != ".sql":
        options.wrong_call("--out needs --dbt, or a file name that ends in .sql")
    from wfsql.api.jobs import as_recipe, existing_database
    from wfsql.api.session import Session
    from wfsql.compiler import Compiler
    from wfsql.compiler.dbt_model import DbtModels
    from wfsql.compiler.header import JIT_ADVICE
    from wfsql.compiler.search_path import tables_in_reach
    from wfsql.engines.base import Settings
    from wfsql.report.summary import alerts_text

    recipe = as_recipe(options.recipe)
    arguments = {name: getattr(options, name) for name in ("dialect", "freeze", "partition")}
    settings = Settings(**database_settings(options), read_only=True)
    with Session(existing_database(recipe, options.db), settings, recipe.folder) as session:
        if options.dbt:
            with tables_in_reach(recipe, session.sources.workspace):
                compiler = Compiler(recipe, session.sources, **arguments)
                models = DbtModels(compiler, Path(options.out or "models"))
                files, notices = models.files(options.strict), models.notices
        else:
            compiler = Compiler(recipe, session.sources, **arguments)
            compiled = compiler.compile(options.select or "weights")
            files = {Path(options.out): compiled.sql} if options.out else {}
            notices = [*compiled.notices, *[JIT_ADVICE] * (compiled.dialect == "postgres")]
    if options.check:
        return _check(files)
    for notice in dict.fromkeys(notices):
        print(printable(f"notice: {notice}"), file=sys.stderr)
    if warnings := [alert for alert in compiler.run.alerts if alert.severity == "warning"]:
        print(alerts_text(warnings), file=sys.stderr)
    if files:
        _write(files)
        print(printable(f"Wrote {', '.join(map(str, files))}."))
        return None
    # A category must reach the file as it is, whatever the terminal's encoding.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    sys.stdout.write(compiled.sql)
    return None


def _write(files: Mapping[Path, str]) -> None:
    from wfsql.publishing.files import pending_files

    with pending_files() as pending:
        for path, text in files.items():
            pending.path_for(path).write_text(text, encoding="utf-8", newline="")


def _check(files: Mapping[Path, str]) -> None:
    def lines(text: bytes) -> bytes:
        return text.replace(b"\r\n", b"\n")  # git may have changed their ends

    if stale := [
        path for path, text in files.items() if not path.is_file() or lines(path.read_bytes()) != lines(text.encode())
    ]:
        raise WfsqlError(f"Stale or missing: {', '.join(map(str, stale))}. Run this command without --check.")
    print(f"Up to date: {', '.join(map(str, files))}.")
