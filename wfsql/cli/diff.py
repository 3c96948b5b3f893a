"""Compare two published runs: their recipes, sources, weights and estimates."""

from __future__ import annotations

import argparse

from wfsql.cli.published import RUN_HELP, open_run

# Given once, each is for both runs. Given twice, it is for A and then for B.
_PER_RUN = {
    "db": ("TARGET", "the database (default: <name>.duckdb)"),
    "schema": ("SCHEMA", "the schema of the published relations"),
    "partition": ("PERIOD", "the period, for a recipe with partition_by"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help=RUN_HELP)
    parser.add_argument("b", metavar="B", help="the run to compare it with, named in the same way")
    for name, (metavar, text) in _PER_RUN.items():
        parser.add_argument(f"--{name}", action="append", metavar=metavar, help=f"{text}; give it twice for A and B")
    parser.add_argument(
        "--by",
        action="append",
        metavar="COLUMN",
        help="also compare weights by this column; repeat it to cross several",
    )
    parser.add_argument("--top", type=int, default=10, metavar="N", help="the rows of each long table (default: 10)")


def main(options: argparse.Namespace) -> None:
    given = {name: getattr(options, name) or [None] for name in _PER_RUN}
    for name, values in given.items():
        if len(values) > 2:
            options.wrong_call(f"give --{name} once, for both runs, or twice, for A and B")
    if options.top < 1:
        options.wrong_call("--top must be at least 1")
    first, second = ({name: values[side] for name, values in given.items()} for side in (0, -1))
    with open_run(options.a, **first) as a, open_run(options.b, **second) as b:
        print(a.diff(b, by=options.by or ()).text(options.top))
