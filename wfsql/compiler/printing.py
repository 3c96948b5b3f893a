"""Prints a parsed query in a dialect, making up for what sqlglot leaves as it is."""

from __future__ import annotations

from sqlglot import ErrorLevel, exp
from sqlglot.errors import SqlglotError

from wfsql.errors import RecipeError
from wfsql.sql import Dialect

_SHORT_CHAIN = 4
_LONGEST_CHAIN = 24


def printed(tree: exp.Expr, dialect: Dialect) -> str:
    tree = exp.Paren(this=tree.copy())
    for node in reversed(list(tree.walk())):
        if (other := _adapted(node, dialect)) is not node:
            node.replace(other)
    if dialect.resolves_in_rounds and isinstance(query := tree.this, exp.Query) and _is_deep(query):
        tree.set("this", _in_own_rounds(query))
    try:
        text: str = tree.this.sql(dialect.printed_as, copy=False, comments=False, unsupported_level=ErrorLevel.RAISE)
    except SqlglotError as error:
        raise RecipeError(f"{dialect.name} cannot express a query of this recipe: {error}") from error
    return text


def _adapted(node: exp.Expr, dialect: Dialect) -> exp.Expr:
    test = node.this if isinstance(node, exp.Not) else None
    if isinstance(test, exp.Is) and test.expression == exp.null() and not test.args.get("negate"):
        return exp.Is(this=test.this, expression=exp.Not(this=exp.null()))
    if isinstance(node, exp.Identifier) and dialect.folds(node.name):
        needs_quotes = node.quoted or node.name.upper() in dialect.reserved
        return exp.to_identifier(node.name.upper(), quoted=True) if needs_quotes else node
    if dialect.resolves_in_rounds and isinstance(node, exp.Query) and len(node.ctes) > _SHORT_CHAIN:
        _shorten_chain(node)
    if dialect.is_fixed_point:
        if isinstance(node, exp.Literal) and node.is_number and not node.is_int:
            return exp.cast(exp.Literal.string(node.name), "double")
        if isinstance(node, exp.Cast) and node.is_type("double") and node.name in ("Infinity", "-Infinity"):
            node.set("this", exp.Literal.string(node.name.replace("Infinity", "inf")))
        if isinstance(node, exp.Div) and not node.left.is_type("double"):
            node.set("this", exp.cast(node.left, "double"))
        if isinstance(node, exp.IntDiv):
            # A quotient is rounded to six decimals, which could carry it up to the next whole number.
            rest = exp.Mod(this=exp.paren(node.left), expression=exp.paren(node.right))
            node.set("this", exp.Paren(this=exp.Sub(this=node.left, expression=rest)))
    if isinstance(node, exp.Is) and isinstance(node.expression, exp.Boolean) and not dialect.has_is_true:
        # sqlglot would drop the test, and so let NULL through.
        value = node.this if node.expression.this else exp.Not(this=exp.paren(node.this))
        holds = exp.Coalesce(this=value, expressions=[exp.false()])
        return exp.paren(exp.Not(this=holds)) if node.args.get("negate") else holds
    if isinstance(node, exp.Log) and not node.expression and dialect.syntax != dialect.printed_as:
        # DuckDB's LOG has the base 10, and would be printed as the natural one.
        return exp.Log(this=exp.Literal.number(10), expression=node.this)
    if isinstance(node, exp.Ordered) and dialect.has_null_order_setting:
        _spell_null_order(node)
    if isinstance(node, exp.Select) and not dialect.has_lone_having and _has_lone_having(node):
        return _without_having(node)
    if isinstance(node, exp.ConcatWs) and not dialect.has_concat_ws:
        # Only fingerprints use it, and their parts are never NULL.
        separator, *parts = node.expressions
        return exp.Concat(expressions=[each for part in parts for each in (separator.copy(), part)][1:])
    return node


def _spell_null_order(key: exp.Ordered) -> None:
    """sqlglot leaves out the default, that NULL is largest. `with_fill` is printed where it would stand."""
    is_first = bool(key.args.get("nulls_first"))
    if is_first == bool(key.args.get("desc")):
        key.set("with_fill", exp.var("NULLS FIRST" if is_first else "NULLS LAST"))


def _has_lone_having(select: exp.Select) -> bool:
    is_named = all(isinstance(item, exp.Alias) for item in select.selects)
    return is_named and bool(select.args.get("having")) and not select.args.get("group")


def _without_having(select: exp.Select) -> exp.Select:
    inner = select.copy()
    names = [exp.column(item.args["alias"].copy()) for item in inner.selects]
    inner.select(exp.alias_(inner.args["having"].pop().this, "wfsql_holds"), copy=False)
    return exp.select(*names).from_(inner.subquery("totalled", copy=False), copy=False).where("wfsql_holds", copy=False)


def _is_deep(query: exp.Query) -> bool:
    if query.args.get("order") or query.find(exp.Lateral):
        return False
    return len(query.ctes) > 1 or any(
        each.parent_select and each.parent_select.parent_select for each in query.find_all(exp.Select)
    )


def _in_own_rounds(query: exp.Query) -> exp.Select:
    lateral = exp.Lateral(this=query.subquery("chain", copy=False))
    return exp.select("chain.*").from_("(SELECT 1 AS one) AS one").join(lateral, copy=False)


def _shorten_chain(query: exp.Query) -> None:
    """Spark resolves about one CTE of a chain in each round, and gives up after 100 rounds.

    A lateral subquery has rounds of its own, so runs of CTEs that only lead to their last move into one.
    """
    ctes, kept = list(query.ctes), list[exp.CTE]()
    last_reader = {table.name: place for place, cte in enumerate(ctes) for table in cte.find_all(exp.Table)}
    for table in query.find_all(exp.Table):
        if not _is_within(table, query.args["with_"]):
            last_reader[table.name] = len(ctes)
    start = 0
    while start < len(ctes):
        ends = range(start, min(start + _LONGEST_CHAIN, len(ctes)))
        end = max(end for end in ends if all(last_reader.get(cte.alias, 0) <= end for cte in ctes[start:end]))
        if end > start and not ctes[end].this.ctes:
            inner = ctes[end].this
            inner.set("with_", exp.With(expressions=ctes[start:end]))
            ctes[end].set("this", _in_own_rounds(inner))
            kept.append(ctes[end])
        else:
            kept += ctes[start : end + 1]
        start = end + 1
    query.args["with_"].set("expressions", kept)


def _is_within(node: exp.Expr | None, holder: exp.Expr) -> bool:
    while node is not None and node is not holder:
        node = node.parent
    return node is holder
