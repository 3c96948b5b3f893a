"""Binds the columns within an expression, and spells out its conversions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Protocol

from sqlglot import exp

from wfsql.core.table import Column, Table
from wfsql.core.values import NUMBER, NUMERIC_KINDS, Value
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, EngineError, RecipeError, each_checked, listing
from wfsql.recipe.expressions import parse_expression
from wfsql.sql import Relation, select
from wfsql.sql.parsed import Parsed


class Names(Protocol):
    """What an expression needs of the binder."""

    workspace: Workspace
    table: Table
    bound: dict[str, Column]
    tested: list[tuple[Value, str]]

    def bind(self, name: str) -> Value: ...
    def with_flags(self, value: Value) -> Value: ...
    def spellings(self, value: Value) -> list[str]: ...
    def inputs(self) -> Relation: ...


def bind_expression(binder: Names, text: str) -> Value:
    try:
        tree = parse_expression(text)
    except RecipeError:
        if re.fullmatch(r"[\w .]+", text):  # it was meant as a name
            binder.table.column(text)
        raise
    nodes = list(tree.find_all(exp.Column))
    bound = each_checked(lambda node: _operand(binder, node), nodes)
    if isinstance(tree, exp.Column):
        return binder.with_flags(replace(bound[0], label=text))
    # A date takes only a 4-byte integer as a count of days.
    widens = not any(value.kind in ("date", "other") for value in bound)
    widens &= not any(cast.is_type(*exp.DataType.TEMPORAL_TYPES) for cast in tree.find_all(exp.Cast))
    labels = _labels(tree, {id(node): value.labels for node, value in zip(nodes, bound, strict=True)})
    for node, value in zip(nodes, bound, strict=True):
        node.replace(_in_context(binder, node, value, widens))
    sql = Parsed(tree)
    try:
        probe = select(binder.inputs(), {"probe": sql})
        kind = binder.workspace.describe(probe)[0][1]
    except EngineError as error:
        raise DataError(f"cannot evaluate {text!r} on {binder.table.title}. {error}") from error
    return Value(text, sql, kind, labels, tuple(dict.fromkeys(value.columns[0] for value in bound)))


def _labels(tree: exp.Expr, of_column: Mapping[int, Mapping[str, str]]) -> Mapping[str, str]:
    """An expression that only passes on codes, such as `nullif(region, 9)`, keeps the labels that they share."""
    found = [of_column.get(id(node), {}) for node in _results(tree)]
    return found[0] if found and all(labels == found[0] for labels in found) else {}


def _results(node: exp.Expr | None) -> list[exp.Expr]:
    """The parts that can be an expression's value, NULL aside."""
    if node is None or isinstance(node, exp.Null):
        return []
    if isinstance(node, exp.Paren | exp.Nullif):
        parts = [node.this]
    elif isinstance(node, exp.Coalesce):
        parts = [node.this, *node.expressions]
    elif isinstance(node, exp.If):
        parts = [node.args.get("true"), node.args.get("false")]
    elif isinstance(node, exp.Case):
        parts = [*node.args["ifs"], node.args.get("default")]
    else:
        return [node]
    return [result for part in parts for result in _results(part)]


def _operand(binder: Names, node: exp.Column) -> Value:
    name = ".".join(part.name for part in node.parts)
    compared: list[exp.Expr] = list(node.parent.iter_expressions()) if isinstance(node.parent, exp.Predicate) else []
    try:
        value = binder.bind(name)
    except DataError as error:
        if compared and node is not compared[0]:
            raise DataError(f"{error} If it is text, put it in single quotes: '{name}'.") from error
        raise
    codes = {label: code for code, label in value.labels.items()}
    if value.kind in NUMERIC_KINDS:
        for text in (each.name for each in compared if each.is_string and not NUMBER.fullmatch(each.name)):
            if text in codes:
                raise DataError(f"in an expression, {name} is its code. Write {codes[text]} for {text!r}.")
    if value.kind == "text" and any(each.is_number for each in compared) and not binder.bound[str(value.sql)].holds:
        found = binder.spellings(value)
        if found and not any(NUMBER.fullmatch(each) for each in found):
            raise DataError(
                f"{name} is compared with a number, but it holds text: {listing(map(repr, sorted(found)), 5)}. "
                "Compare it with text in single quotes."
            )
    if value.kind == "text" and isinstance(node.parent, exp.EQ | exp.NEQ | exp.In | exp.NullSafeEQ | exp.NullSafeNEQ):
        binder.tested += [(value, each.name) for each in compared if each.is_string]
    return value


def _in_context(binder: Names, node: exp.Column, value: Value, widens: bool) -> exp.Expr:
    """Spell out the conversions that DuckDB makes, or that a file's flags and codes need, so every engine agrees."""
    name: exp.Expr = exp.column(str(value.sql))
    column, parent = binder.bound[str(value.sql)], node.parent
    while isinstance(parent, exp.Paren):
        parent = parent.parent
    is_condition = isinstance(parent, exp.Connector | exp.Not) or (isinstance(parent, exp.If) and parent.this is node)
    operands = list(parent.iter_expressions()) if parent else []
    is_condition |= any(isinstance(each, exp.Boolean) for each in operands) and isinstance(parent, exp.Predicate)
    is_number = isinstance(parent, exp.Add | exp.Sub | exp.Mul | exp.Div | exp.IntDiv | exp.Mod | exp.Neg) or (
        isinstance(parent, exp.Predicate | exp.Coalesce) and any(each.is_number for each in operands)
    )
    if (is_condition or (is_number and value.kind == "text")) and (flags := binder.with_flags(value).flags):
        name = exp.case().when(name.isin(*flags[0]), exp.true()).when(name.isin(*flags[1]), exp.false())
        return exp.cast(name, "int") if is_number else name
    if column.holds == "flag" and (is_condition or is_number):
        name = exp.paren(exp.Lower(this=exp.Trim(this=name)).isin("true", "yes"))
        return exp.cast(name, "int") if is_number else name
    if column.holds == "code" and is_number:
        return exp.cast(name, "decimal(38, 0)")
    if column.kind == "bool" and is_number:
        return exp.cast(name, "int")
    if column.kind == "int" and widens and not is_condition and _is_in_arithmetic(node):
        return exp.cast(name, "bigint")
    # SQL holds NaN to be above every number, so it would decide a comparison that it should leave open.
    test = node.find_ancestor(exp.Predicate, exp.IsNan, exp.IsInf, exp.Anonymous)
    if column.kind == "float" and (is_condition or (isinstance(test, exp.Predicate) and not _names_nan(test))):
        name = exp.Nullif(this=name, expression=exp.cast(exp.Literal.string("NaN"), "double"))
    if column.kind in NUMERIC_KINDS and is_condition:
        return exp.paren(name.neq(0))
    return name


def _is_in_arithmetic(node: exp.Column) -> bool:
    """Whether a small type could overflow. A function's later arguments are positions and digits, which stay small."""
    is_within, part = False, node.parent
    while part is not None and not isinstance(part, exp.Predicate):
        is_within |= isinstance(part, exp.Add | exp.Sub | exp.Mul | exp.Neg | exp.Abs)
        is_later = isinstance(part.parent, exp.Func) and part.arg_key != "this"
        if is_later and not isinstance(part.parent, exp.If | exp.Case | exp.Coalesce | exp.Greatest | exp.Least):
            return False
        part = part.parent
    return is_within


def _names_nan(test: exp.Expr) -> bool:
    """Whether the user asks about NaN itself. The NULLIF that this module adds does not count."""
    return any(each.name.lower() == "nan" and not each.find_ancestor(exp.Nullif) for each in test.find_all(exp.Literal))
