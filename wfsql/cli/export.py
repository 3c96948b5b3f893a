"""Write a published run's data and weights for R, Stata, SPSS, Excel or svy, with the lines that declare the design."""

from __future__ import annotations

import argparse

from wfsql.cli.options import add_database, database_settings
from wfsql.errors import counted, printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the name of the published run")
    add_database(parser)
    parser.add_argument("--partition", metavar="PERIOD", help="the period, for a recipe with partition_by")
    parser.add_argument(
        "--out", metavar="FILE", help="a .parquet, .csv, .dta, .sav or .xlsx file (default: <name>_export.parquet)"
    )
    parser.add_argument(
        "--format",
        choices=["parquet", "csv", "dta", "sav", "xlsx", "stata", "spss", "excel"],
        help="default: as --out ends",
    )
    parser.add_argument(
        "--columns", nargs="+", action="extend", metavar="COLUMN", help="only these columns of the sample, and the ids"
    )
    parser.add_argument("--no-replicates", action="store_true", help="leave the replicate weights out")


def main(options: argparse.Namespace) -> None:
    from wfsql.api.jobs import load

    with load(options.name, options.db, partition=options.partition, **database_settings(options)) as fit:
        written = fit.export(
            options.out, format=options.format, columns=options.columns, replicates=not options.no_replicates
        )
    lines = [f"The column {old!r} is named {new} in the export." for old, new in written.renamed.items()]
    lines += written.notes
    replicates = f" with {counted(written.replicates, 'replicate')}" if written.replicates else ""
    lines.append(f"Wrote {counted(written.rows, 'row')}{replicates} to {written.data}.")
    tools = {"R": "R survey and srvyr", "do": "Stata", "py": "svy"}
    lines += [f"  {tools[suffix]}: {path}" for suffix, path in written.scripts.items()]
    print(*map(printable, lines), sep="\n")
