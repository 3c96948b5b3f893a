"""Binds the names and expressions of a recipe to a table's columns, under internal names that cannot collide."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from wfsql.core import doubts
from wfsql.core.doubts import Doubts
from wfsql.core.table import Column, Table
from wfsql.core.values import NUMBER, NUMERIC_KINDS, Value, cell_label, labels_of
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, each_checked, listing, nearest
from wfsql.inputs.cells import CODE, MISSING
from wfsql.inputs.flags import as_flags, truth_of
from wfsql.recipe.kinds import Numeral
from wfsql.sql import Name, Query, Relation, Sql, Text, select

__all__ = ["MOST_SPELLINGS", "NUMBER", "NUMERIC_KINDS", "Binder", "Value", "cell_label", "labels_of"]

_FLAG_WORDS = ("true", "false", "yes", "no")
MOST_SPELLINGS = 10_000


def _sides(truths: Mapping[Any, bool | None]) -> tuple[tuple[Any, ...], tuple[Any, ...]] | None:
    yes, no = (tuple(sorted(key for key, truth in truths.items() if truth is side)) for side in (True, False))
    return (yes, no) if yes and no else None


class Binder:
    def __init__(self, workspace: Workspace, table: Table, prefix: str = "x") -> None:
        self.workspace = workspace
        self.table = table
        self.bound: dict[str, Column] = {}
        self._prefix = prefix
        self._keys: set[str] = set()
        # Each text that an expression tests a column for, by the column.
        self.tested: list[tuple[Value, str]] = []
        self._doubts = Doubts()

    @property
    def doubts(self) -> list[str]:
        """The messages of `input_doubt` for what was bound here. A run gets them through the table."""
        return self._doubts.messages()

    def doubt(self, message: str) -> None:
        self._doubts.add(message)
        self.table.doubts.add(message)

    def _ask(self, rule: Callable[..., str | None], value: Value, *given: Any) -> None:
        """Have a rule judge the distinct values of a column, when alerts are wanted."""
        if self.table.is_totals or not isinstance(value.sql, str):
            return
        name = value.columns[0]

        def question() -> str | None:
            found = self.spellings(value)
            return rule(name, *given, found) if len(found) < MOST_SPELLINGS else None

        key = (rule, self.table.relation, name, repr(given))
        self._doubts.ask(key, self.table.doubts.ask(key, question))

    def _ask_about_codes(self, value: Value) -> None:
        if not value.labels or value.kind not in NUMERIC_KINDS or not isinstance(value.sql, str):
            return
        if self.bound[value.sql].is_declared:
            return

        def question() -> str | None:
            context = {"source": self.inputs(), "value": value, "codes": list(map(Text, value.labels))}
            found = [row["code"] for row in self.workspace.records(Query("core/binding:codes_and_ends", **context))]
            return doubts.codes_among_amounts(value.columns[0], value.labels, list(filter(None, found)))

        key = ("codes", self.table.relation, value.columns)
        self._doubts.ask(key, self.table.doubts.ask(key, question))

    def column(self, name: str) -> Value:
        """A column that classifies rows."""
        value = self.key(name)
        if value.kind == "text":
            self._ask(doubts.two_spellings, value)
        return value

    def key(self, name: str) -> Value:
        """A column that identifies rows."""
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

    def columns(self, names: Iterable[str], *, are_ids: bool = False) -> list[Value]:
        return each_checked(self.key if are_ids else self.column, names)

    def expression(self, text: str) -> Value:
        if self.table.find(text):
            if isinstance(text, Numeral):
                raise DataError(
                    f"{text} could be a number or the column of that name in {self.table.title}. "
                    f"Write {text}.0 for the number, or '{text}' in quotes for the column."
                )
            return self.with_flags(self.bind(text))
        if re.fullmatch("0|[1-9][0-9]{0,8}", text):
            return Value(text, Query("macros:integer", value=str(text)), "int")
        from wfsql.core.expression_binding import bind_expression  # late, since it loads sqlglot

        known = len(self.tested)
        value = bind_expression(self, text)
        for column in dict.fromkeys(column for column, _ in self.tested[known:]):
            self._ask(doubts.untested_spelling, column, [text for each, text in self.tested[known:] if each == column])
        return value

    def with_flags(self, value: Value) -> Value:
        """The column, knowing its yes and no if it has them: as words in any language, or as value labels."""
        if value.kind == "text" and not value.labels:
            found = self.spellings(value)
            words = as_flags(text for text in found if not re.fullmatch(MISSING, text))
            if not words or "true" in words:
                return value
            spelt = {text: words.get(text.strip().lower()) for text in found}
            spelt |= {form(word): words[word] for word in words for form in (str, str.title, str.upper)}
            return replace(value, flags=_sides({**spelt, "1": True, "0": False}))
        truths = {code: truth_of(label) for code, label in value.labels.items()}
        if value.kind == "text":
            return replace(value, flags=_sides(truths))
        flags = _sides({int(code): truth for code, truth in truths.items() if re.fullmatch(CODE, code)})
        if flags == ((0,), (1,)):
            self.doubt(
                f"{value.label} is labelled 0 = {value.labels['0']} and 1 = {value.labels['1']}, but its codes were "
                f"read, so 1 is true. Write {value.label} = 0 or {value.label} = 1 to say which is meant."
            )
        return value if flags in (((0,), (1,)), ((1,), (0,))) else replace(value, flags=flags)

    def is_categorical(self, value: Value) -> bool:
        """For a term of a formula that lacks factor(). A number is, too, if each of its values has a label."""
        if value.kind == "text":
            self._ask(doubts.two_spellings, value)
            self._ask(doubts.numbers_as_categories, value)
        if value.kind not in NUMERIC_KINDS or not value.labels:
            return value.kind not in NUMERIC_KINDS
        if value.labels.keys() >= set(self.spellings(replace(value, sql=value.text), len(value.labels) + 2)):
            return True
        self._ask_about_codes(value)
        return False

    def spellings(self, value: Value, most: int | None = MOST_SPELLINGS) -> list[str]:
        """The distinct values of a text column, or the first ten thousand."""
        key = (self.table.relation, value.columns[0]) if value.sql in self.bound and most == MOST_SPELLINGS else None
        if key in self.table.spellings:
            return self.table.spellings[key]
        query = select(self.inputs(), {"spelling": value.sql}, distinct=True, limit=most)
        rows = self.workspace.fetch(query)
        found: list[str] = [text for text in rows.column(0).to_pylist() if text is not None]
        if key:
            self.table.spellings[key] = found
        return found

    def number(self, text: str) -> Value:
        """An expression whose value is a number. A boolean or a column of yes and no counts as 0/1."""
        value = self.expression(text)
        self._ask_about_codes(value)
        if value.kind in (*NUMERIC_KINDS, "bool") or value.flags:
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
        query = select(self.table.relation, columns or {"one": "1"})
        return self.workspace.view("inputs", query, "The columns that the recipe reads, under names of our own.")

    def _internal_name(self, column: Column) -> str:
        for internal, known in self.bound.items():
            if known.name == column.name:
                return internal
        stem = f"{self._prefix}_{re.sub(r'[^a-z0-9]+', '_', column.name.lower())[:30]}"
        internal = stem if stem not in self.bound else f"{self._prefix}{len(self.bound)}_{stem}"
        self.bound[internal] = self.table.used[column.name] = column
        return internal
