"""Estimate from a published run, without weighting again."""

from __future__ import annotations

import argparse
import json
import sys
import warnings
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
_MODIFIERS = (
    "p",
    "family",
    "by",
    "where",
    "difference",
    "standardize",
    "change",
    "average",
    "periods",
    "interval",
    "level",
    "min_n",
)
_OWNERS = {"p": "quantile", "family": "regression", "interval": "proportion or --crosstab"}
_SUFFIXES = (".csv", ".parquet", ".xlsx")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", nargs="?", help=f"{RUN_HELP} (default: the only run here)")
    what = parser.add_argument_group("what to estimate", "One or more. Default: the estimates of the recipe.")
    for statistic, text in _STATISTICS.items():
        what.add_argument(f"--{statistic}", metavar="Y", action="append", help=text)
    what.add_argument("--ratio", metavar=("Y", "X"), nargs=2, action="append", help="the ratio of two totals")
    what.add_argument("--regression", metavar="FORMULA", action="append", help="such as 'income ~ age + sex'")
    what.add_argument("--crosstab", metavar=("A", "B"), nargs=2, action="append", help="a two-way table, with its test")
    how = parser.add_argument_group("for each of them")
    how.add_argument("--by", metavar="COLUMN", nargs="+", action="extend", help="the domains")
    how.add_argument("--where", metavar="CONDITION", action="append", help="only the rows that meet it")
    how.add_argument("--difference", metavar=("COLUMN", "A", "B"), nargs=3, help="domain A minus domain B")
    how.add_argument("--p", type=float, nargs="+", action="extend", help="of --quantile (default: 0.5)")
    how.add_argument("--family", choices=["gaussian", "binomial"], help="of --regression: linear, or logistic")
    how.add_argument(
        "--standardize", metavar=("COLUMN", "CATEGORY=SIZE"), nargs="+", help="average over its categories"
    )
    how.add_argument("--change", metavar="PERIOD", nargs="+", help="between two periods, FROM TO, or: previous")
    how.add_argument("--average", metavar="PERIOD", nargs="+", help="over these periods")
    how.add_argument("--periods", metavar="PERIOD=C", nargs="+", help="any other combination of periods")
    how.add_argument("--interval", choices=["logit", "wilson", "korn_graubard"], help="of a share (default: logit)")
    how.add_argument("--level", type=float, help="of the interval (default: 0.95)")
    how.add_argument("--min-n", type=int, metavar="N", help="flag an estimate from fewer cases (default: 30)")
    parser.add_argument("--by-step", action="store_true", help="show the value and SE after each stage")
    parser.add_argument("--tests", action="store_true", help="give only the tests of crosstabs and regressions")
    parser.add_argument("--json", action="store_true", help="print the rows as JSON")
    parser.add_argument(
        "--out", metavar="FILE", help="also write the rows, to a .csv or .parquet file, or tables to a .xlsx file"
    )
    parser.add_argument(
        "--banner",
        metavar="COLUMN",
        nargs="+",
        action="extend",
        help="in a .xlsx file: each column's groups, side by side",
    )
    parser.add_argument("--partition", metavar="PERIOD", help="the period, for a recipe with partition_by")
    add_database(parser)


def _numbers(pairs: list[str]) -> dict[str, float]:
    return {name: float(number) for name, number in (pair.rsplit("=", 1) for pair in pairs)}


def _entries(options: argparse.Namespace) -> list[dict[str, Any]]:
    """The call as entries of a recipe's `estimates`."""
    given = {name: getattr(options, name) for name in _MODIFIERS if getattr(options, name) is not None}
    if options.where:
        given["where"] = options.where[0] if len(options.where) == 1 else f"({') AND ('.join(options.where)})"
    if options.difference:
        given["difference"] = {options.difference[0]: options.difference[1:]}
    try:
        if options.standardize:
            given["standardize"] = {options.standardize[0]: _numbers(options.standardize[1:])}
        if options.periods:
            given["periods"] = _numbers(options.periods)
    except ValueError:
        options.wrong_call("write each as NAME=NUMBER, as in: --standardize sex F=51 M=49, or --periods 2024=-1 2025=1")
    if options.change == ["previous"]:
        given["change"] = "previous"
    entries = [
        {statistic: value} | {name: each for name, each in given.items() if statistic in _OWNERS.get(name, statistic)}
        for statistic in (*_STATISTICS, "ratio", "regression", "crosstab")
        for value in getattr(options, statistic) or ()
    ]
    for name in given:
        if not any(name in entry for entry in entries):
            options.wrong_call(f"--{name.replace('_', '-')} needs --{_OWNERS.get(name, 'mean, or another statistic')}")
    if options.by_step and (options.level is not None or options.min_n is not None):
        options.wrong_call("--level and --min-n would be ignored: --by-step shows no intervals or flags")
    return entries


def main(options: argparse.Namespace) -> None:
    entries = _entries(options)
    out = Path(options.out) if options.out else None
    if out and out.suffix.lower() not in _SUFFIXES:
        options.wrong_call("--out must end in .csv, .parquet or .xlsx")
    is_workbook = bool(out and out.suffix.lower() == ".xlsx")
    if options.banner and not is_workbook:
        options.wrong_call("--banner needs --out with a .xlsx file")
    if options.by_step + options.tests + is_workbook > 1:
        options.wrong_call("--by-step, --tests and a .xlsx file each give another table: choose one")
    from wfsql.api.estimating import estimates_table
    from wfsql.api.periods_fit import PeriodsFit
    from wfsql.estimates.estimator import TestRow
    from wfsql.publishing.files import pending_files, write_rows
    from wfsql.report.summary import variance_note
    from wfsql.report.tables import table_text
    from wfsql.sql.arrow import from_records

    tests: list[TestRow] = []
    with (
        open_run(options.run, options.db, options.partition, **database_settings(options)) as fit,
        warnings.catch_warnings(record=True) as doubts,
    ):
        if out and is_workbook:
            rows = fit.export_tables(out, *entries, banner=options.banner or ())
        elif options.by_step:
            rows = fit.variance_by_step(*entries)
        elif options.tests:
            rows = fit.tests(*entries)
        elif isinstance(fit, PeriodsFit):
            rows = fit.estimate(*entries)
        else:
            found = fit._found(entries, {}, tests=True)
            rows, tests = estimates_table(found.measured), found.tests
        note = variance_note((fit.period(fit.periods[-1]) if isinstance(fit, PeriodsFit) else fit)._run)
    for doubt in doubts:
        print(f"warning: {doubt.message}", file=sys.stderr)
    if out and not is_workbook:
        with pending_files() as pending:
            write_rows([rows], pending.path_for(out), out.suffix.lower()[1:])
    if options.json:
        print(json.dumps(rows.to_pylist()))
    else:
        tables = [rows, from_records(TestRow, tests)] if tests else [rows]
        print(*(table_text(each, None) for each in tables), note, sep="\n\n")
        if out:
            print(f"Wrote {out}.")
