"""Prints a parsed query in a dialect, making up for what sqlglot leaves as it is."""

from __future__ import annotations

from functools import reduce

from sqlglot import ErrorLevel, exp
from sqlglot.errors import SqlglotError

from wfsql.errors import RecipeError
from wfsql.sql import Dialect


def printed(tree: exp.Expr, dialect: Dialect) -> str:
    tree = tree.copy()
    for node in reversed(list(tree.walk())):
        if (other := _adapted(node, dialect)) is not node:
            tree = other if node is tree else tree
            node.replace(other)
    try:
        return tree.sql(dialect.printed_as, copy=False, comments=False, unsupported_level=ErrorLevel.RAISE)
    except SqlglotError as error:
        raise RecipeError(f"{dialect.name} cannot express a query of this recipe: {error}") from error


def _adapted(node: exp.Expr, dialect: Dialect) -> exp.Expr:
    test = node.this if isinstance(node, exp.Not) else None
    if isinstance(test, exp.Is) and test.expression == exp.null() and not test.args.get("negate"):
        return exp.Is(this=test.this, expression=exp.Not(this=exp.null()))
    if isinstance(node, exp.Identifier) and dialect.folds(node.name):
        needs_quotes = node.quoted or node.name.upper() in dialect.reserved
        return exp.to_identifier(node.name.upper(), quoted=True) if needs_quotes else node
    if dialect.is_fixed_point:
        if isinstance(node, exp.Literal) and node.is_number and not node.is_int:
            return exp.cast(exp.Literal.string(node.name), "double")
        if isinstance(node, exp.Div) and not node.left.is_type("double"):
            node.set("this", exp.cast(node.left, "double"))
    if isinstance(node, exp.ConcatWs) and not dialect.has_concat_ws:
        # Only fingerprints use it, and their parts are never NULL.
        separator, *parts = node.expressions
        return reduce(lambda left, right: exp.Concat(expressions=[left, separator.copy(), right]), parts)
    return node
