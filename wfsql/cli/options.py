"""The options that several calls share."""

from __future__ import annotations

import argparse
from typing import Any


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def add_database(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--db",
        metavar="TARGET",
        help="a DuckDB file (default: <name>.duckdb), postgresql://…, spark:local[2] or sc://…",
    )
    parser.add_argument("--schema", help="the schema of the published relations")
    parser.add_argument("--threads", type=_positive, metavar="N", help="the most threads to use")
    parser.add_argument("--memory-limit", metavar="SIZE", help="the database's memory limit, such as 4GB")


def database_settings(options: argparse.Namespace) -> dict[str, Any]:
    return {"schema": options.schema, "threads": options.threads, "memory_limit": options.memory_limit}
