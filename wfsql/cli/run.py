"""Run a recipe, publish its results, and print a summary."""

from __future__ import annotations

import argparse

from wfsql.cli.options import add_database, database_settings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="the recipe's YAML file")
    add_database(parser)
    parser.add_argument("--out", metavar="DIR", help="also write the weights, stages, alerts and estimates as files")
    parser.add_argument("--format", choices=["parquet", "csv"], help="of the files of --out (default: parquet)")
    parser.add_argument("--strict", action="store_true", help="fail, and publish nothing, if there is a warning")


def main(options: argparse.Namespace) -> None:
    if options.format and not options.out:
        options.wrong_call("--format needs --out")
    from wfsql.api.jobs import default_database, run
    from wfsql.report.summary import printable

    published = run(
        options.recipe,
        options.db,
        out=options.out,
        format=options.format,
        strict=options.strict,
        **database_settings(options),
    )
    # A URL may hold a password.
    target = "the database" if "://" in (options.db or "") else options.db or default_database(published.name)
    print(published.summary())
    print(printable(f"Published {published.name}_weights and the other {published.name}_* relations in {target}."))
