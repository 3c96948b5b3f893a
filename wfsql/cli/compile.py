"""Print a recipe as one SQL statement that returns the ids and weights, or write it as a dbt model."""

from __future__ import annotations

import argparse
import io
import sys
from pathlib import Path

from wfsql.cli.options import add_database, database_settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="the recipe's YAML file")
    add_database(parser)
    parser.add_argument("--dialect", choices=["duckdb", "postgres", "spark"], help="of the SQL (default: that of --db)")
    parser.add_argument("--freeze", action="store_true", help="write every factor in, and fail if the data change")
    parser.add_argument("--partition", metavar="PERIOD", help="the period, for a recipe with partition_by")
    parser.add_argument("--dbt", action="store_true", help="write a dbt model and its schema file")
    parser.add_argument("--out", metavar="DIR", help="the folder for the files of --dbt (default: models)")


def main(options: argparse.Namespace) -> None:
    if options.out and not options.dbt:
        options.wrong_call("--out needs --dbt")
    from wfsql.api.jobs import as_recipe, existing_database
    from wfsql.api.session import Session
    from wfsql.compiler import compile_recipe
    from wfsql.compiler.dbt_model import DbtModel
    from wfsql.compiler.header import JIT_ADVICE
    from wfsql.engines.base import Settings
    from wfsql.publishing.files import pending_files
    from wfsql.report.summary import alerts_text, printable

    recipe = as_recipe(options.recipe)
    model = DbtModel(recipe.title, Path(options.out or "models")) if options.dbt else None
    arguments = {name: getattr(options, name) for name in ("dialect", "freeze", "partition")}
    settings = Settings(**database_settings(options), read_only=True)
    with Session(existing_database(recipe, options.db), settings, recipe.folder) as session:
        compiled = compile_recipe(recipe, session.sources, **arguments, referrer=model.refer if model else None)
    for notice in compiled.notices:
        print(printable(f"notice: {notice}"), file=sys.stderr)
    if warnings := [alert for alert in compiled.alerts if alert.severity == "warning"]:
        print(alerts_text(warnings), file=sys.stderr)
    if model:
        with pending_files() as pending:
            for path, text in {model.sql_path: model.sql(compiled), model.schema_path: model.schema(compiled)}.items():
                pending.path_for(path).write_text(text, encoding="utf-8", newline="")
        print(printable(f"Wrote {model.sql_path} and {model.schema_path}."))
        return
    if compiled.dialect == "postgres":
        print(f"notice: {JIT_ADVICE}", file=sys.stderr)
    # A category must reach the file as it is, whatever the terminal's encoding.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    sys.stdout.write(compiled.sql)
