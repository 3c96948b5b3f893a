"""Names, text and paths as DuckDB SQL."""

from __future__ import annotations

import re
from pathlib import Path


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def path_literal(path: Path) -> str:
    """DuckDB takes every path as a glob, so wildcards are bracketed to match only themselves."""
    return literal(re.sub(r"[\[*?]", r"[\g<0>]", str(path.absolute())))
