"""Run a recipe, publish its results, and print a summary."""

from __future__ import annotations

import argparse
import json
import sys

from wfsql.cli.options import add_database, database_settings
from wfsql.errors import WfsqlError, printable
from wfsql.report import LANGUAGES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recipe", metavar="RECIPE", help="the recipe's YAML file")
    add_database(parser)
    parser.add_argument("--out", metavar="DIR", help="also write the weights, stages, alerts and estimates as files")
    parser.add_argument("--format", choices=["parquet", "csv"], help="of the files of --out (default: parquet)")
    parser.add_argument("--report", metavar="FILE", help="also write the quality report, as one HTML page")
    parser.add_argument("--lang", choices=LANGUAGES, help=f"of the report (default: {LANGUAGES[0]})")
    parser.add_argument("--strict", action="store_true", help="fail, and publish nothing, if there is a warning")
    parser.add_argument("--json", action="store_true", help="print the outcome as JSON, in place of the summary")
    parser.add_argument("--profile", action="store_true", help="print where the time went, on standard error")


def main(options: argparse.Namespace) -> None:
    if options.format and not options.out:
        options.wrong_call("--format needs --out")
    if options.lang and not options.report:
        options.wrong_call("--lang needs --report")
    from wfsql.api.jobs import default_database, run

    arguments = {name: getattr(options, name) for name in ("out", "format", "report", "lang", "strict")}
    try:
        published = run(options.recipe, options.db, **arguments, **database_settings(options))
    except (WfsqlError, OSError, MemoryError) as error:
        if options.json:
            problems = error.problems if isinstance(error, WfsqlError) else [str(error)]
            print(json.dumps({"status": "failed", "error": type(error).__name__, "problems": problems}))
        raise
    if options.json:
        print(json.dumps(published.outcome()))
    else:
        # A URL may hold a password.
        target = "the database" if "://" in (options.db or "") else options.db or default_database(published.name)
        print(published.summary())
        print(printable(f"Published {published.name}_weights and the other {published.name}_* relations in {target}."))
    if options.profile:
        from wfsql.report.profile import profile_text

        print(profile_text(published.timings), file=sys.stderr)
