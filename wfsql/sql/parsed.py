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
        tree = self.tree if dialect is DUCKDB else self.tree.transform(_decimal_as_double)
        try:
            return f"({tree.sql(dialect.name, unsupported_level=ErrorLevel.RAISE, comments=False)})"
        except SqlglotError as error:
            raise RecipeError(f"{dialect.name} cannot express {self.tree.sql('duckdb')}: {error}") from error


def _decimal_as_double(node: exp.Expr) -> exp.Expr:
    # Spark keeps only six digits of 1.0 / 3.
    return exp.cast(node, "double") if isinstance(node, exp.Literal) and node.is_number and not node.is_int else node
