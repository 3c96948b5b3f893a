"""Spark copies a CTE into each place that reads it, so a chain of shared CTEs doubles with every link."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import sqlglot
from sqlglot.tokenizer_core import Token, TokenType

from wfsql.errors import EngineError

# Up to this many copies of CTEs cost less than a job that stores them.
_MOST_COPIES = 8


def with_shared_stored(sql: str, store: Callable[[str], str]) -> str:
    """The same query, reading its costly shared CTEs from the tables that `store` makes of them."""
    if not sql.startswith("WITH") or sql.startswith("WITH RECURSIVE"):
        return sql
    tokens = sqlglot.tokenize(sql, "spark")

    copies: dict[str, int] = {}  # how many CTEs each one unfolds into
    done, position = "", 0
    for name, opening, closing in _ctes(tokens):
        copies[name] = 1 + sum(copies.get(read, 0) for read in _reads(tokens[opening:closing]))
        readers = sum(read == name for read in _reads(tokens[closing:]))
        if readers > 1 and copies[name] * (readers - 1) >= _MOST_COPIES:
            start, end = tokens[opening].end + 1, tokens[closing].start
            table = store(f"{done}{sql[position:end]})\nSELECT * FROM {name}")
            done, position, copies[name] = f"{done}{sql[position:start]}SELECT * FROM {table}", end, 0
    return done + sql[position:]


def without_variables(sql: str) -> str:
    """Spark replaces ${…} anywhere in a statement. In a string an escape stops that; in a name nothing does."""
    parts, position = [], 0
    for token in sqlglot.tokenize(sql, "spark"):
        written = sql[token.start : token.end + 1]
        if "${" in written:
            if token.token_type != TokenType.STRING:
                raise EngineError(f"this Spark would take part of the name {written} for a variable. Rename it.")
            parts += [sql[position : token.start], written.replace("${", "$\\u007B")]
            position = token.end + 1
    return "".join(parts) + sql[position:]


def _ctes(tokens: list[Token]) -> Iterator[tuple[str, int, int]]:
    """The name of each outermost CTE, and the positions of the parentheses around its query."""
    depth = opening = 0
    for position, token in enumerate(tokens):
        if token.token_type == TokenType.L_PAREN:
            opening = opening if depth else position
            depth += 1
        elif token.token_type == TokenType.R_PAREN:
            depth -= 1
            if not depth and opening > 2 and tokens[opening - 1].token_type == TokenType.ALIAS:
                name = tokens[opening - 2]
                if name.token_type == TokenType.VAR:
                    yield name.text, opening, position
        elif not depth and token.token_type == TokenType.SELECT:
            return


def _reads(tokens: list[Token]) -> Iterator[str]:
    for before, token in pairwise(tokens):
        if before.token_type in (TokenType.FROM, TokenType.JOIN):
            yield token.text
