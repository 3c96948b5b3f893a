"""Show how one unit of a published run got its weight, stage by stage."""

from __future__ import annotations

import argparse

from wfsql.cli.options import add_database, database_settings
from wfsql.cli.published import RUN_HELP, open_run


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", nargs="+", help="the unit's id: one value for each id column")
    parser.add_argument("--run", "--name", help=f"{RUN_HELP} (default: the only run of the only database here)")
    parser.add_argument("--partition", metavar="PERIOD", help="the period, for a recipe with partition_by")
    add_database(parser)


def main(options: argparse.Namespace) -> None:
    with open_run(options.run, options.db, options.partition, **database_settings(options)) as fit:
        print(fit.explain(options.id))
