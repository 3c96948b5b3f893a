"""Estimate from a published run, without weighting again."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

from wfsql.cli.options import add_database, database_settings
from wfsql.cli.published import RUN_HELP, open_run

_STATISTICS = {
    "mean": "the mean of an expression",
    "total": "the total of an expression",
    "proportion": "the share of each category",
    "quantile": "quantiles, at --p",
}
_MODIFIERS = ("p", "family", "by", "where", "difference", "level", "min_n")
_SUFFIXES = (".csv", ".parquet")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", nargs="?", help=f"{RUN_HELP} (default: the only run here)")
    what = parser.add_argument_group("what to estimate", "One or more. Default: the estimates of the recipe.")
    for statistic, text in _STATISTICS.items():
        what.add_argument(f"--{statistic}", metavar="Y", action="append", help=text)
    what.add_argument("--ratio", metavar=("Y", "X"), nargs=2, action="append", help="the ratio of two totals")
    what.add_argument("--regression", metavar="FORMULA", action="append", help="such as 'income ~ age + sex'")
    how = parser.add_argument_group("for each of them")
    how.add_argument("--by", metavar="COLUMN", nargs="+", action="extend", help="the domains")
    how.add_argument("--where", metavar="CONDITION", action="append", help="only the rows that meet it")
    how.add_argument("--difference", metavar=("COLUMN", "A", "B"), nargs=3, help="domain A minus domain B")
    how.add_argument("--p", type=float, nargs="+", action="extend", help="of --quantile (default: 0.5)")
    how.add_argument("--family", choices=["gaussian", "binomial"], help="of --regression: linear, or logistic")
    how.add_argument("--level", type=float, help="of the interval (default: 0.95)")
    how.add_argument("--min-n", type=int, metavar="N", help="flag an estimate from fewer cases (default: 30)")
    parser.add_argument("--by-step", action="store_true", help="show the value and SE after each stage")
    parser.add_argument("--json", action="store_true", help="print the rows as JSON")
    parser.add_argument("--out", metavar="FILE", help="also write the rows, to a .csv or .parquet file")
    parser.add_argument("--partition", metavar="PERIOD", help="the period, for a recipe with partition_by")
    add_database(parser)


def _entries(options: argparse.Namespace) -> list[dict[str, Any]]:
    """The call as entries of a recipe's `estimates`."""
    given = {name: getattr(options, name) for name in _MODIFIERS if getattr(options, name) is not None}
    if options.where:
        given["where"] = options.where[0] if len(options.where) == 1 else f"({') AND ('.join(options.where)})"
    if options.difference:
        given["difference"] = {options.difference[0]: options.difference[1:]}
    owners = {"p": "quantile", "family": "regression"}
    entries = [
        {statistic: value} | {name: each for name, each in given.items() if owners.get(name, statistic) == statistic}
        for statistic in (*_STATISTICS, "ratio", "regression")
        for value in getattr(options, statistic) or ()
    ]
    for name in given:
        if not any(name in entry for entry in entries):
            options.wrong_call(f"--{name.replace('_', '-')} needs --{owners.get(name, 'mean, or another statistic')}")
    if options.by_step and (options.level is not None or options.min_n is not None):
        options.wrong_call("--level and --min-n would be ignored: --by-step shows no intervals or flags")
    return entries


def main(options: argparse.Namespace) -> None:
    entries = _entries(options)
    out = Path(options.out) if options.out else None
    if out and out.suffix.lower() not in _SUFFIXES:
        options.wrong_call("--out must end in .csv or .parquet")
    from wfsql.publishing.files import pending_files, write_rows
    from wfsql.report.summary import variance_note
    from wfsql.report.tables import table_text

    with open_run(options.run, options.db, options.partition, **database_settings(options)) as fit:
        rows = fit.variance_by_step(*entries) if options.by_step else fit.estimate(*entries)
        note = variance_note(fit._run)
    if out:
        with pending_files() as pending:
            write_rows([rows], pending.path_for(out), out.suffix.lower()[1:])
    print(json.dumps(rows.to_pylist()) if options.json else f"{table_text(rows, None)}\n\n{note}")
