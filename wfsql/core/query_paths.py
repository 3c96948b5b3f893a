"""Makes the files that a query names start at the recipe. Importing this loads sqlglot."""

from __future__ import annotations

import glob
import os
from itertools import pairwise
from pathlib import Path

import sqlglot
from sqlglot import TokenType, exp

from wfsql.inputs.quoting import literal, without_wildcards

_BEFORE_A_PATH = (TokenType.FROM, TokenType.JOIN, TokenType.COMMA, TokenType.L_PAREN, TokenType.L_BRACKET)


def from_folder(query: str, folder: Path) -> tuple[str, list[str]]:
    """DuckDB's query, and the paths that the working directory has too. One that only it has is left as it is."""
    if not folder.is_dir() or folder.samefile("."):
        return query, []
    tables = sqlglot.parse_one(query, dialect="duckdb").find_all(exp.Table)
    paths = {path for table in tables for path in _paths(table) if not os.path.isabs(path)}
    moved = {path for path in paths if glob.glob(path, root_dir=folder, recursive=True)}
    tokens = sqlglot.tokenize(query, "duckdb")
    for before, token in reversed(list(pairwise(tokens))):
        is_quoted = token.token_type in (TokenType.STRING, TokenType.IDENTIFIER)
        if is_quoted and token.text in moved and before.token_type in _BEFORE_A_PATH:
            query = query[: token.start] + literal(f"{without_wildcards(folder)}/{token.text}") + query[token.end + 1 :]
    found = {path: (_files(path, folder), _files(path, Path())) for path in moved}
    return query, sorted(path for path, (ours, others) in found.items() if others and others != ours)


def _files(pattern: str, folder: Path) -> set[Path]:
    return {(folder / name).resolve() for name in glob.glob(pattern, root_dir=folder, recursive=True)}


def _paths(table: exp.Table) -> list[str]:
    if isinstance(table.this, exp.Identifier):
        return [table.name] if "." in table.name else []
    if not isinstance(table.this, exp.Func):
        return []
    name = table.this.name if isinstance(table.this, exp.Anonymous) else table.this.sql_name()
    if not name.lower().startswith(("read_", "parquet_", "glob", "sniff_")) and not name.lower().endswith("_scan"):
        return []
    first = next(table.this.iter_expressions(), None)
    return [each.name for each in first.find_all(exp.Literal) if each.is_string] if first else []
