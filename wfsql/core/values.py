"""A column or an expression that has been bound to a table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from wfsql.engines.base import ColumnKind
from wfsql.errors import DataError, listing
from wfsql.inputs import match_categories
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

    def categories(self, rows: Sql, active: Sql = "TRUE") -> Query:
        """Its distinct values but NULL: as they are, `own`, and as text, `category`."""
        return Query("core/rows:categories", rows=rows, active=active, value=self)

    def matched(self, found: Sequence[str], given: Sequence[str], title: str) -> dict[str, str]:
        """For the categories that another source gives: which of those `found` in this column each is."""
        try:
            return match_categories(found, given, self.labels)
        except DataError as error:
            raise DataError(f"{self.label} in {title}: {error}") from error

    def repairs(self, matches: Mapping[str, str], title: str) -> list[str]:
        """A note, if any category had to be respelt."""
        respelt = [f"{old!r} as {new!r}" for old, new in matches.items() if old not in (new, self.shown(new))]
        return [f"In {title}, {self.label} was read {listing(respelt, 3)}, to match the sample."] if respelt else []

    def shown(self, text: str | None) -> str:
        return "NULL" if text is None else self.labels.get(text, text)


def cell_label(values: Sequence[Value], texts: Iterable[str | None]) -> str:
    """Such as `region=North, sex=F`."""
    return ", ".join(f"{value.label}={value.shown(text)}" for value, text in zip(values, texts, strict=True))


def labels_of(values: Iterable[Value]) -> str:
    return ", ".join(value.label for value in values)
