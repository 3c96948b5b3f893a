"""Write the quality report of a published run, as one HTML page."""

from __future__ import annotations

import argparse

from wfsql.cli.options import add_database, database_settings
from wfsql.report import LANGUAGES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the name that the run is published under, or its recipe's file")
    parser.add_argument("file", metavar="FILE", nargs="?", help="the page to write (default: <name>_report.html)")
    add_database(parser)
    parser.add_argument("--partition", metavar="PERIOD", help="the period, for a recipe with partition_by")
    parser.add_argument("--lang", choices=LANGUAGES, default=LANGUAGES[0], help="of the report (default: %(default)s)")


def main(options: argparse.Namespace) -> None:
    from wfsql.api.jobs import as_recipe, load
    from wfsql.publishing.files import file_stem
    from wfsql.report.summary import printable

    name = as_recipe(options.name).title if options.name.lower().endswith((".yml", ".yaml")) else options.name
    path = options.file or file_stem("_".join(filter(None, [name, "report", options.partition]))) + ".html"
    with load(name, options.db, partition=options.partition, **database_settings(options)) as fit:
        fit.report(path, options.lang)
    print(printable(f"Wrote {path}."))
