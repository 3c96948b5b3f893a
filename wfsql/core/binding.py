"""Binds the names and expressions of a recipe to a table's columns, under internal names that cannot collide."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from wfsql.core.findings import Alert
from wfsql.core.table import Column, Table
from wfsql.core.values import NUMBER, NUMERIC_KINDS, Value, cell_label, labels_of
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, Problems, listing, nearest
from wfsql.recipe.kinds import Numeral
from wfsql.sql import Name, Query, Relation, Sql

__all__ = ["MOST_SPELLINGS", "NUMBER", "NUMERIC_KINDS", "Binder", "Value", "cell_label", "doubt_alerts", "labels_of"]

_FLAG_WORDS = ("true", "false", "yes", "no")
MOST_SPELLINGS = 10_000


def doubt_alerts(doubts: Iterable[str], stage: int | None = 0) -> list[Alert]:
    return [Alert(stage, "warning", "input_doubt", doubt) for doubt in dict.fromkeys(doubts)]


class Binder:
    def __init__(self, workspace: Workspace, table: Table, prefix: str = "x") -> None:
        self.workspace = workspace
        self.table = table
        self.bound: dict[str, Column] = {}
        self._prefix = prefix
        self._keys: set[str] = set()
        # Each text that an expression tests a column for, by the column.
        self.tested: list[tuple[Value, str]] = []
        self.doubts: list[str] = []

    def doubt(self, message: str) -> None:
        """Raise `input_doubt`, for a run through the table, and for a later estimate through `doubts`."""
        self.doubts.append(message)
        self.table.doubts[message] = None

    def column(self, name: str) -> Value:
        """A column that identifies or classifies rows."""
        value = self.bind(name)
        self._keys.add(str(value.sql))
        if self.table.file and (codes := self.table.file.merged_codes.get(value.columns[0])):
            raise DataError(
                f"{name} in {self.table.title} has {codes[0]} and {codes[1]}, which could be two categories or one "
                "number. Spell them alike if they are one, or else put a letter in front of the codes."
            )
        return value

    def bind(self, name: str) -> Value:
        column = self.table.column(name)
        if column.fault:
            raise DataError(column.fault)
        if column.doubt:
            self.doubt(column.doubt)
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
            return self.bind(text)
        from wfsql.core.expression_binding import bind_expression  # late, since it loads sqlglot

        return bind_expression(self, text)

    def spellings(self, value: Value, most: int | None = MOST_SPELLINGS) -> list[str]:
        """The distinct values of a text column, or the first ten thousand."""
        query = Query(
            "core/relations:select",
            source=self.inputs(),
            columns={"spelling": value.sql},
            distinct=True,
            limit=most,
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
        strays = sorted(each for each in found if not NUMBER.fullmatch(each))
        if strays:
            raise DataError(
                f"{text} must be a number, but in {self.table.title} it holds text: {listing(map(repr, strays), 5)}. "
                "Correct those values or leave them empty, and remove any row of units or notes."
            )
        return Value(text, Query("macros:double", value=value.sql), "float", columns=value.columns)

    def doubt_tests(self) -> None:
        """For a derived column, whose conditions belong to no step: a test for a text that seems misspelt."""
        for value, text in self.tested:
            found = self.spellings(value)
            untested = [each for each in found if (value, each) not in self.tested]
            if text not in found and len(found) < MOST_SPELLINGS and (close := nearest(text, untested, 0.8)):
                self.doubt(f"derive tests {value.label} for {text!r}, which no row has. Did you mean {close!r}?")

    def columns_read(self) -> dict[str, Sql]:
        """The SQL behind each internal name."""
        columns: dict[str, Sql] = {}
        for internal, column in self.bound.items():
            name = Name(column.name)
            columns[internal] = Query("macros:text", value=name) if column.kind == "text" else name
            if column.kind == "float" and internal in self._keys:
                columns[internal] = Query("core/binding:without_nan", value=name, nan=math.nan)
        return columns

    def inputs(self, **more: Sql) -> Relation:
        """The columns bound so far, under their internal names."""
        columns = more | self.columns_read()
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
