"""Names, text and paths as DuckDB SQL."""

from __future__ import annotations

import re
from pathlib import Path

from wfsql.sql import DUCKDB

identifier = DUCKDB.quote
literal = DUCKDB.string


def without_wildcards(path: Path) -> str:
    """DuckDB takes every path as a glob, so wildcards are bracketed to match only themselves."""
    return re.sub(r"[\[*?]", r"[\g<0>]", str(path.absolute()))


def path_literal(path: Path) -> str:
    return literal(without_wildcards(path))
