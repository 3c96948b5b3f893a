"""A user's expression as a piece of SQL. Importing this loads sqlglot, which takes a tenth of a second."""

from __future__ import annotations

from dataclasses import dataclass

from sqlglot import ErrorLevel, exp
from sqlglot.errors import SqlglotError

from wfsql.errors import RecipeError
from wfsql.sql.dialects import DUCKDB
from wfsql.sql.fragments import RENDERING, Fragment


@dataclass(frozen=True, eq=False)
class Parsed(Fragment):
    """A user's expression, as parsed from DuckDB's dialect."""

    tree: exp.Expr

    def __str__(self) -> str:
        dialect = RENDERING.get().dialect
        tree = self.tree if dialect is DUCKDB else self.tree.transform(_plain_logarithm).transform(_decimal_as_double)
        if not dialect.least_skips_null:
            tree = tree.transform(_skipping_null)
        try:
            return f"({tree.sql(dialect.syntax, unsupported_level=ErrorLevel.RAISE, comments=False)})"
        except SqlglotError as error:
            raise RecipeError(f"{dialect.name} cannot express {self.tree.sql('duckdb')}: {error}") from error


def _skipping_null(node: exp.Expr) -> exp.Expr:
    """DuckDB's LEAST and GREATEST are NULL only if every argument is."""
    if not isinstance(node, exp.Least | exp.Greatest):
        return node
    given = [each.transform(_skipping_null) for each in (node.this, *node.expressions)]
    first, *rest = (exp.func("COALESCE", *given[i:], *given[:i]) for i in range(len(given)))
    return type(node)(**{**node.args, "this": first, "expressions": rest})


def _plain_logarithm(node: exp.Expr) -> exp.Expr:
    """DuckDB's LOG has the base 10. Spark's is the natural one, and PostgreSQL's takes no base with a double."""
    if not isinstance(node, exp.Log):
        return node
    *base, value = (each.transform(_plain_logarithm) for each in (node.this, node.expression) if each)
    if base in ([], [exp.Literal.number(10)]):
        return exp.Anonymous(this="LOG10", expressions=[value])
    return exp.paren(exp.Div(this=exp.Ln(this=value), expression=exp.Ln(this=base[0]), typed=True))


def _decimal_as_double(node: exp.Expr) -> exp.Expr:
    # Spark keeps only six digits of 1.0 / 3.
    return exp.cast(node, "double") if isinstance(node, exp.Literal) and node.is_number and not node.is_int else node
