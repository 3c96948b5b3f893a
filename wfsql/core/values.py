"""A column or an expression that has been bound to a table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from wfsql.engines.base import ColumnKind
from wfsql.sql import Query, Sql, Text

NUMERIC_KINDS = ("int", "float", "decimal")
NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Value:
    """A column or an expression, over internal names."""

    label: str  # as the recipe spells it
    sql: Sql
    kind: ColumnKind
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)
    # The table's columns that it reads.
    columns: tuple[str, ...] = ()
    # The values that mean yes and those that mean no, if they are other than 1 and 0 or the English words.
    flags: tuple[tuple[str | int, ...], tuple[str | int, ...]] | None = None

    @property
    def text(self) -> Query:
        return Query("macros:text", value=self.sql, kind=self.kind)

    @property
    def number(self) -> Query:
        if self.flags and self.kind == "text":
            return self.truth
        return Query("macros:number", value=self.sql, kind=self.kind)

    @property
    def truth(self) -> Query:
        """As a condition, which is 1 or 0. A labelled code counts by its label."""
        if not self.flags:
            return self.number
        yes, no = ([Text(each) if isinstance(each, str) else each for each in side] for side in self.flags)
        return Query("core/binding:flag", value=self.sql, yes=yes, no=no)

    def shown(self, text: str | None) -> str:
        return "NULL" if text is None else self.labels.get(text, text)


def cell_label(values: Sequence[Value], texts: Iterable[str | None]) -> str:
    """Such as `region=North, sex=F`."""
    return ", ".join(f"{value.label}={value.shown(text)}" for value, text in zip(values, texts, strict=True))


def labels_of(values: Iterable[Value]) -> str:
    return ", ".join(value.label for value in values)
