"""Parses a user's expression, and refuses all but one scalar expression over the columns of a row."""

from __future__ import annotations

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import sqlglot
from sqlglot import exp

from wfsql import limits
from wfsql.errors import RecipeError

# Functions that sqlglot does not know could be anything, a user's macro included, so only these pass.
_PLAIN_FUNCTIONS = frozenset(
    {"isfinite", "round_even", "roundbankers", "even", "gamma", "lgamma", "ltrim", "rtrim", "prefix", "suffix"}
    | {"strip_accents", "nfc_normalize", "date_part", "datepart", "date_sub", "age", "isodow", "weekday", "xor"}
    | {"list_contains", "regexp_matches", "regexp_full_match", "printf", "format", "fmod", "fdiv", "hash", "trunc"}
)
_NOT_SCALAR = (
    *(exp.Query, exp.Table, exp.AggFunc, exp.Window, exp.Star, exp.Columns, exp.Explode, exp.Unnest, exp.Alias),
    *(exp.Placeholder, exp.Parameter, exp.SessionParameter, exp.Command, exp.PositionalColumn, exp.Dot, exp.Lambda),
)
# Their value is not decided by the row.
_UNSTABLE_PREFIXES = ("Rand", "Uuid", "Current", "Read", "NextValue", "Localtime", "Session", "Generate")
_STACK_LOCK = threading.Lock()

logging.getLogger("sqlglot").addHandler(logging.NullHandler())


@contextmanager
def deep_stack() -> Iterator[None]:
    """sqlglot's parser makes up to 30 calls for each level of an expression."""
    _widen_stack(32 * limits.EXPRESSION_DEPTH)
    try:
        yield
    finally:
        _widen_stack(-32 * limits.EXPRESSION_DEPTH)


def _widen_stack(calls: int) -> None:
    with _STACK_LOCK:
        sys.setrecursionlimit(sys.getrecursionlimit() + calls)


def _parse_one(text: str, dialect: str, what: str) -> exp.Expr:
    try:
        with deep_stack():
            trees = [tree for tree in sqlglot.parse(text, dialect) if tree and not isinstance(tree, exp.Semicolon)]
    except Exception as error:  # on malformed calls, sqlglot's builders raise more than its own errors
        if isinstance(error, RecursionError) or isinstance(error.__context__, RecursionError):
            raise RecipeError(f"{text[:60]!r} is nested past the limit of {limits.EXPRESSION_DEPTH} levels.") from None
        details = getattr(error, "errors", None)
        near = f" near {details[0]['highlight']!r}" if details else ""
        raise RecipeError(f"{text[:200]!r} is not {what}: it cannot be read{near}.") from None
    if len(trees) != 1:
        raise RecipeError(f"{text[:200]!r} must be one statement, but it holds {len(trees)}. Remove the semicolon.")
    return trees[0]


def parse_expression(text: str) -> exp.Expr:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise RecipeError(f"an expression is over the limit of {limits.EXPRESSION_CHARACTERS:,} characters.")
    tree = _parse_one(text, "duckdb", "a column or an SQL expression")
    if not isinstance(tree, exp.Condition | exp.Paren | exp.Interval | exp.AtTimeZone) and not isinstance(
        tree, exp.Query
    ):
        raise RecipeError(f"{text!r} is not a column or an SQL expression. Put double quotes around a column's name.")
    for node in tree.walk():
        if node.depth > limits.EXPRESSION_DEPTH:
            raise RecipeError(f"{text[:60]!r} is nested past the limit of {limits.EXPRESSION_DEPTH} levels.")
        if not _is_allowed(node):
            part = f"{node.name}()" if isinstance(node, exp.Anonymous) else node.sql("duckdb")[:80]
            raise RecipeError(
                f"{text[:200]!r} may not hold {part}: an expression is a plain function of one row. "
                "Compute it in a {query: …} source."
            )
    return tree


def columns_in(text: str) -> list[str]:
    """The names that an expression reads. Text that is no expression is one name."""
    try:
        return [".".join(part.name for part in node.parts) for node in parse_expression(text).find_all(exp.Column)]
    except RecipeError:
        return [text]


def _is_allowed(node: exp.Expr) -> bool:
    if isinstance(node, exp.Anonymous):
        return node.name.lower() in _PLAIN_FUNCTIONS
    if isinstance(node, exp.In) and node.args.get("field"):
        return False
    return not isinstance(node, _NOT_SCALAR) and not type(node).__name__.startswith(_UNSTABLE_PREFIXES)


def parse_query(text: str, dialect: str) -> str:
    """The text of one SELECT, fit to stand inside parentheses."""
    tree = _parse_one(text, dialect, "a query")
    if not isinstance(tree, exp.Query | exp.Values | exp.Pivot) or tree.find(exp.DML, exp.DDL, exp.Into, exp.Drop):
        raise RecipeError(f"the query {text[:200]!r} must be one SELECT that changes nothing.")
    tokens = [token for token in sqlglot.tokenize(text, dialect) if token.token_type != sqlglot.TokenType.SEMICOLON]
    return text[tokens[0].start : tokens[-1].end + 1]


def parse_table_name(text: str, dialect: str) -> list[tuple[str, bool]]:
    """The parts of a name such as `census.pop_sex`, each with whether it was quoted."""
    try:
        table = sqlglot.parse_one(text, dialect=dialect, into=exp.Table)
        plain = isinstance(table, exp.Table) and not any(
            value for key, value in table.args.items() if key not in ("this", "db", "catalog")
        )
        if plain and all(isinstance(part, exp.Identifier) for part in table.parts):
            return [(part.name, bool(part.args.get("quoted"))) for part in table.parts]
    except Exception:  # whatever SQL cannot read as a name is the name as it stands
        pass
    return [(text, True)]
