"""Binds the names and expressions of a recipe to a table's columns, under internal names that cannot collide."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from wfsql.core.sources import Column, Table
from wfsql.core.workspace import Workspace
from wfsql.engines.base import ColumnKind
from wfsql.errors import DataError, EngineError, Problems, RecipeError, listing
from wfsql.recipe.expressions import parse_expression
from wfsql.recipe.kinds import Numeral
from wfsql.sql import Name, Parsed, Query, Relation, Sql

NUMERIC_KINDS = ("int", "float", "decimal")
_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_FLAG_WORDS = ("true", "false", "yes", "no")
MOST_SPELLINGS = 10_000


@dataclass(frozen=True)
class Value:
    """A column or an expression, over internal names."""

    label: str  # as the recipe spells it
    sql: Sql
    kind: ColumnKind
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)
    # The table's columns that it reads.
    columns: tuple[str, ...] = ()

    @property
    def text(self) -> Query:
        return Query("macros:text", value=self.sql, kind=self.kind)

    @property
    def number(self) -> Query:
        return Query("macros:number", value=self.sql, kind=self.kind)

    def shown(self, text: str | None) -> str:
        return "NULL" if text is None else self.labels.get(text, text)


def cell_label(values: Sequence[Value], texts: Iterable[str | None]) -> str:
    """Such as `region=North, sex=F`."""
    return ", ".join(f"{value.label}={value.shown(text)}" for value, text in zip(values, texts, strict=True))


def labels_of(values: Iterable[Value]) -> str:
    return ", ".join(value.label for value in values)


class Binder:
    def __init__(self, workspace: Workspace, table: Table, prefix: str = "x") -> None:
        self.workspace = workspace
        self.table = table
        self.bound: dict[str, Column] = {}
        self._prefix = prefix
        self._keys: set[str] = set()
        # Each text that an expression tests a column for, by the column.
        self.tested: list[tuple[Value, str]] = []

    def column(self, name: str) -> Value:
        """A column that identifies or classifies rows."""
        value = self._bind(name)
        self._keys.add(str(value.sql))
        if self.table.file and (codes := self.table.file.merged_codes.get(value.columns[0])):
            raise DataError(
                f"{name} in {self.table.title} has {codes[0]} and {codes[1]}, which could be two categories or one "
                "number. Spell them alike if they are one, or else put a letter in front of the codes."
            )
        return value

    def _bind(self, name: str) -> Value:
        column = self.table.column(name)
        return Value(name, self._internal_name(column), column.kind, column.labels, (column.name,))

    def columns(self, names: Iterable[str]) -> list[Value]:
        problems, values = Problems(), []
        for name in names:
            with problems.gather():
                values.append(self.column(name))
        problems.raise_any()
        return values

    def expression(self, text: str) -> Value:
        if self.table.find(text):
            if isinstance(text, Numeral):
                raise DataError(
                    f"{text} could be a number or the column of that name in {self.table.title}. "
                    f"Write {text}.0 for the number, or '{text}' in quotes for the column."
                )
            return self._bind(text)
        try:
            tree = parse_expression(text)
        except RecipeError:
            if re.fullmatch(r"[\w .]+", text):  # it was meant as a name
                self.table.column(text)
            raise
        nodes = list(tree.find_all(exp.Column))
        problems, bound = Problems(), []
        for node in nodes:
            with problems.gather():
                bound.append(self._operand(node))
        problems.raise_any()
        if isinstance(tree, exp.Column):
            return Value(text, bound[0].sql, bound[0].kind, bound[0].labels, bound[0].columns)
        for node, value in zip(nodes, bound, strict=True):
            node.replace(_in_context(node, exp.column(str(value.sql)), self.bound[str(value.sql)]))
        sql = Parsed(tree)
        try:
            probe = Query("core/relations:select", source=self.inputs(), columns={"probe": sql})
            kind = self.workspace.describe(probe)[0][1]
        except EngineError as error:
            raise DataError(f"cannot evaluate {text!r} on {self.table.title}. {error}") from error
        return Value(text, sql, kind, columns=tuple(dict.fromkeys(value.columns[0] for value in bound)))

    def _operand(self, node: exp.Column) -> Value:
        name = ".".join(part.name for part in node.parts)
        compared: list[exp.Expr] = (
            list(node.parent.iter_expressions()) if isinstance(node.parent, exp.Predicate) else []
        )
        try:
            value = self._bind(name)
        except DataError as error:
            if compared and node is not compared[0]:
                raise DataError(f"{error} If it is text, put it in single quotes: '{name}'.") from error
            raise
        codes = {label: code for code, label in value.labels.items()}
        if value.kind in NUMERIC_KINDS:
            for text in (each.name for each in compared if each.is_string and not _NUMBER.fullmatch(each.name)):
                if text in codes:
                    raise DataError(f"in an expression, {name} is its code. Write {codes[text]} for {text!r}.")
        if value.kind == "text" and any(each.is_number for each in compared) and not self.bound[str(value.sql)].holds:
            found = self.spellings(value)
            if found and not any(_NUMBER.fullmatch(each) for each in found):
                raise DataError(
                    f"{name} is compared with a number, but it holds text: {listing(map(repr, sorted(found)), 5)}. "
                    "Compare it with text in single quotes."
                )
        if value.kind == "text" and isinstance(
            node.parent, exp.EQ | exp.NEQ | exp.In | exp.NullSafeEQ | exp.NullSafeNEQ
        ):
            self.tested += [(value, each.name) for each in compared if each.is_string]
        return value

    def spellings(self, value: Value) -> list[str]:
        """The distinct values of a text column, or the first ten thousand."""
        query = Query(
            "core/relations:select",
            source=self.inputs(),
            columns={"spelling": value.sql},
            distinct=True,
            limit=MOST_SPELLINGS,
        )
        return [row["spelling"] for row in self.workspace.records(query) if row["spelling"] is not None]

    def number(self, text: str) -> Value:
        """An expression whose value is a number. A boolean or a column of yes and no counts as 0/1."""
        value = self.expression(text)
        if value.kind in (*NUMERIC_KINDS, "bool"):
            return value
        if value.kind != "text":
            raise DataError(f"{text} must be a number, but it is a date or another type. Convert it.")
        found = self.spellings(value)
        if len(found) < 100 and all(each.strip().lower() in (*_FLAG_WORDS, "0", "1") for each in found):
            return value
        strays = sorted(each for each in found if not _NUMBER.fullmatch(each))
        if strays:
            raise DataError(
                f"{text} must be a number, but in {self.table.title} it holds text: {listing(map(repr, strays), 5)}. "
                "Correct those values or leave them empty, and remove any row of units or notes."
            )
        return Value(text, Query("macros:double", value=value.sql), "float", columns=value.columns)

    def inputs(self, **more: Sql) -> Relation:
        """The columns bound so far, under their internal names."""
        columns: dict[str, Sql] = dict(more)
        for internal, column in self.bound.items():
            name = Name(column.name)
            columns[internal] = Query("macros:text", value=name) if column.kind == "text" else name
            if column.kind == "float" and internal in self._keys:
                columns[internal] = Query("core/binding:without_nan", value=name, nan=math.nan)
        query = Query("core/relations:select", source=self.table.relation, columns=columns or {"one": "1"})
        return self.workspace.view("inputs", query, "The columns that the recipe reads, under names of our own.")

    def _internal_name(self, column: Column) -> str:
        for internal, known in self.bound.items():
            if known.name == column.name:
                return internal
        stem = f"{self._prefix}_{re.sub(r'[^a-z0-9]+', '_', column.name.lower())[:30]}"
        internal = stem if stem not in self.bound else f"{self._prefix}{len(self.bound)}_{stem}"
        self.bound[internal] = self.table.used[column.name] = column
        return internal


def _in_context(node: exp.Column, name: exp.Expr, column: Column) -> exp.Expr:
    """Spell out the conversions that DuckDB makes, or that a file's flags and codes need, so every engine agrees."""
    parent = node.parent
    while isinstance(parent, exp.Paren):
        parent = parent.parent
    is_condition = isinstance(parent, exp.Connector | exp.Not) or (isinstance(parent, exp.If) and parent.this is node)
    operands = list(parent.iter_expressions()) if parent else []
    is_condition |= any(isinstance(each, exp.Boolean) for each in operands) and isinstance(parent, exp.Predicate)
    is_number = isinstance(parent, exp.Add | exp.Sub | exp.Mul | exp.Div | exp.IntDiv | exp.Mod | exp.Neg) or (
        isinstance(parent, exp.Predicate | exp.Coalesce) and any(each.is_number for each in operands)
    )
    if column.holds == "flag" and (is_condition or is_number):
        name = exp.paren(exp.Lower(this=exp.Trim(this=name)).isin("true", "yes"))
        return exp.cast(name, "int") if is_number else name
    if column.holds == "code" and is_number:
        return exp.cast(name, "decimal(38, 0)")
    if column.kind == "bool" and is_number:
        return exp.cast(name, "int")
    # SQL holds NaN to be above every number, so it would decide a comparison that it should leave open.
    test = node.find_ancestor(exp.Predicate, exp.IsNan, exp.IsInf, exp.Anonymous)
    if column.kind == "float" and (is_condition or (isinstance(test, exp.Predicate) and not _names_nan(test))):
        name = exp.Nullif(this=name, expression=exp.cast(exp.Literal.string("NaN"), "double"))
    if column.kind in NUMERIC_KINDS and is_condition:
        return exp.paren(name.neq(0))
    return name


def _names_nan(test: exp.Expr) -> bool:
    """Whether the user asks about NaN itself. The NULLIF that this module adds does not count."""
    return any(each.name.lower() == "nan" and not each.find_ancestor(exp.Nullif) for each in test.find_all(exp.Literal))
