"""What is to be published, and what is there already."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import pyarrow as pa

Rows: TypeAlias = "pa.Table | pa.RecordBatchReader"

OWNER_MARK = "Published by wfsql as "


@dataclass(frozen=True)
class Existing:
    """A table, view or macro in the schema that is published to."""

    name: str
    kind: str
    comment: str | None

    @property
    def owner(self) -> str | None:
        """The run that its comment names. Anyone may change a comment, so `ownership` has the last word."""
        marked = self.comment and self.comment.startswith(OWNER_MARK)
        return self.comment.removeprefix(OWNER_MARK) if marked and self.comment else None


@dataclass(frozen=True)
class Item:
    """One thing to publish. A `log` is a table that is appended to, by the names of a query's columns.

    A macro, which in PostgreSQL is a function, has a `content` that starts at its parameters.
    """

    name: str
    kind: Literal["table", "log", "view", "macro"]
    content: str | Rows
    stale: str | None = None  # a condition on the rows that a log loses
    index: str | None = None  # the column by which readers pick their rows


def place(each: Existing | Item) -> tuple[bool, str]:
    """Two things in one place clash. Macros have names of their own."""
    return each.kind == "macro", each.name.casefold()
