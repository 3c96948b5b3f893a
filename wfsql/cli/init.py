"""Write a first recipe for a sample, with its guesses marked, or copy an example."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import Any

from wfsql.errors import WfsqlError, listing

_FILE_OPTIONS = {
    "sheet": "the sheet of an Excel sample",
    "encoding": "the encoding of a text sample",
    "delimiter": "its separator",
    "decimal": "its decimal mark",
    "quote": "what encloses its values",
    "header": "the lines that hold the columns' names",
    "skip": "how many lines to leave out at the top",
    "range": "the cells of a sheet that hold the table",
    "member": "the table within a zip archive",
}
_NUMBERS: dict[str, dict[str, Any]] = {"header": {"type": int, "nargs": "+"}, "skip": {"type": int}}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sample", metavar="SAMPLE", nargs="?", help="the sample's file, or with --db its table")
    parser.add_argument(
        "--totals", metavar="FILE", nargs="+", action="extend", help="population totals to calibrate to"
    )
    parser.add_argument("--example", action="store_true", help="copy a synthetic household survey and its recipe")
    parser.add_argument(
        "--out", metavar="PATH", help="the recipe (default: survey.yml), or the example's folder (default: .)"
    )
    parser.add_argument("--db", metavar="TARGET", help="the database, for a sample or totals that are tables")
    for name, text in _FILE_OPTIONS.items():
        parser.add_argument(f"--{name}", help=text, **_NUMBERS.get(name, {}))


def main(options: argparse.Namespace) -> None:
    if options.example:
        if any(getattr(options, name) for name in ("sample", "totals", "db", *_FILE_OPTIONS)):
            options.wrong_call("--example takes only --out")
        _example(Path(options.out or "."))
    elif options.sample:
        _first_recipe(options)
    else:
        options.wrong_call("give a SAMPLE, or --example")


def _example(folder: Path) -> None:
    from wfsql.starter.files import copy_example

    files = copy_example(folder)
    print(f"Wrote {listing(files)}.\nNext: wfsql run {shlex.quote(str(files[0]))} --report report.html")


def _first_recipe(options: argparse.Namespace) -> None:
    from wfsql.api.session import Session
    from wfsql.engines.base import Settings
    from wfsql.inputs import FILE_SUFFIXES, is_file_name
    from wfsql.starter.first_recipe import write_first_recipe

    path, totals = Path(options.out or "survey.yml"), options.totals or []
    tables = [source for source in (options.sample, *totals) if not is_file_name(source)]
    if tables and not options.db:
        raise WfsqlError(f"{tables[0]} does not end in one of {listing(FILE_SUFFIXES, 30)}. For a table, give --db.")
    if options.db and not tables:
        options.wrong_call("--db would be ignored: every source is a file")
    file_options = {name: getattr(options, name) for name in _FILE_OPTIONS if getattr(options, name) is not None}
    with Session(options.db, Settings(read_only=True), Path.cwd()) as session:
        written = write_first_recipe(session.workspace, path, options.sample, totals, file_options)
    print(f"Wrote {path}. It runs, but check these guesses:", *written.guesses, sep="\n  ")
    if written.left_out:
        print("Left out, since they do not run:", *written.left_out, sep="\n  ")
    print(f"Next: {written.command} --report report.html")
