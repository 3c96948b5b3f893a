"""What a table's columns look like, and what their names suggest."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from wfsql.core.binding import NUMERIC_KINDS, Binder
from wfsql.core.sources import Column, Table
from wfsql.core.workspace import Workspace
from wfsql.errors import RecipeError
from wfsql.recipe.expressions import parse_expression
from wfsql.sql import DUCKDB, Query, select

MOST_CATEGORIES = 60
_COLUMNS_AT_ONCE = 100


def words(text: str) -> str:
    """In lower case, without accents, and with a space between words: `hhWeight_2` gives `hh weight 2`."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced))


def says(text: str, pattern: str) -> bool:
    """Whether the pattern matches one or more whole words of the text."""
    return re.search(rf"\b(?:{pattern})\b", words(text)) is not None


def says_only(text: str, pattern: str) -> bool:
    return not re.sub(rf"\b(?:{pattern})\b", "", words(text)).strip()


def _parses_as_column(name: str) -> bool:
    try:
        return isinstance(parse_expression(name), exp.Column)
    except RecipeError:
        return False


@dataclass(frozen=True)
class Seen:
    column: Column
    missing: int
    distinct: int
    low: float | None
    high: float | None

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def quoted(self) -> str:
        """As it stands inside an SQL expression."""
        is_plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.name) and _parses_as_column(self.name)
        return self.name if is_plain else DUCKDB.quote(self.name)

    @property
    def is_number(self) -> bool:
        return self.low is not None

    @property
    def is_flag(self) -> bool:
        return (
            self.column.kind == "bool"
            or self.column.holds == "flag"
            or (self.distinct == 2 and (self.low, self.high) == (0, 1))
        )

    @property
    def is_category(self) -> bool:
        return 2 <= self.distinct <= MOST_CATEGORIES


class Profile:
    def __init__(self, workspace: Workspace, table: Table) -> None:
        self.workspace = workspace
        self.table = table
        self.rows = workspace.count(table.relation)
        self.columns: list[Seen] = []
        usable = [column for column in table.columns if column.kind != "other"]
        for start in range(0, len(usable), _COLUMNS_AT_ONCE):
            part, binder = usable[start : start + _COLUMNS_AT_ONCE], Binder(workspace, table)
            values = binder.columns(column.name for column in part)
            query = Query("starter/profile:columns", inputs=binder.inputs(), values=values, numeric_kinds=NUMERIC_KINDS)
            row = workspace.records(query)[0]
            self.columns += [
                Seen(
                    column, self.rows - row[f"present{i}"], row[f"distinct{i}"], row.get(f"low{i}"), row.get(f"high{i}")
                )
                for i, column in enumerate(part)
            ]

    def named(self, *patterns: str, unless: str = "(?!)") -> list[Seen]:
        """The columns whose names say one of these things, in the order of the patterns."""
        found = {
            each.name: each
            for pattern in patterns
            for each in self.columns
            if says(each.name, pattern) and not says(each.name, unless)
        }
        return list(found.values())

    def categories(self, seen: Seen) -> dict[str, str]:
        """From each value, as text, to its label."""
        binder = Binder(self.workspace, self.table)
        value = binder.column(seen.name)
        query = select(binder.inputs(), {"found": value.text}, distinct=True)
        texts = sorted(row["found"] for row in self.workspace.records(query) if row["found"] is not None)
        return {text: value.shown(text) for text in texts}

    def combinations(self, columns: Sequence[Seen]) -> int:
        binder = Binder(self.workspace, self.table)
        values = [value.sql for value in binder.columns(each.name for each in columns)]
        return self.workspace.count(self.workspace.view("found", select(binder.inputs(), values, distinct=True)))
