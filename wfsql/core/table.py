"""An open source, and what is known of its columns."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wfsql.core.doubts import Doubts
from wfsql.engines.base import ColumnKind
from wfsql.errors import DataError, suggestion
from wfsql.inputs import OpenedFile
from wfsql.recipe.sources import Source
from wfsql.sql import Query, Relation

ROW_NUMBER = "wfsql_row"


@dataclass(frozen=True)
class Column:
    name: str
    kind: ColumnKind
    labels: Mapping[str, str] = field(default_factory=dict, hash=False)  # SPSS, Stata or SAS: from code to label
    holds: str = ""  # for text: "flag" (yes/no) or "code" (digits)
    title: str = ""  # SPSS, Stata or SAS: the variable's label
    # The lowest and highest of each range of codes that is read as NULL. None if neither file nor recipe says.
    missing: Sequence[Sequence[Any]] | None = field(default=None, hash=False)
    is_declared: bool = False  # the recipe's `missing_values` names it
    fault: str = ""  # why a recipe cannot use it
    doubt: str = ""  # the other way in which it could be read


@dataclass(frozen=True)
class Recoded:
    """How a table was made from the rows of its source."""

    source: Relation
    # For some of the table's columns: a query that gives them, and the columns of `source` that it reads.
    narrowed: Callable[[Sequence[str]], tuple[Query, list[str]]]


@dataclass(eq=False)
class Table:
    """An open source."""

    title: str
    relation: Relation
    columns: list[Column]
    source: Source | None = None
    path: Path | None = None
    file: OpenedFile | None = None
    # The columns that the weights depend on.
    used: dict[str, Column] = field(default_factory=dict)
    is_totals: bool = False
    is_numbered: bool = False  # the file's scan lacks `row_id`, which was added
    # If this is one period of a source, all of it.
    whole: Table | None = None
    query: str = ""  # of a {query: …} source, with its files found from the recipe
    if_absent: str = ""  # what to do about a column that it lacks
    recoded: Recoded | None = None
    # What the recipe's use of it has raised: the messages of `input_doubt`.
    doubts: Doubts = field(default_factory=Doubts)
    # The distinct values of each column that was asked for, by the relation that they were read from.
    spellings: dict[tuple[Relation, str], list[str]] = field(default_factory=dict)

    def find(self, name: str) -> Column | None:
        matches = [column for column in self.columns if column.name == name]
        wanted = name.strip().casefold()
        matches = matches or [column for column in self.columns if column.name.strip().casefold() == wanted]
        if not matches and wanted.isidentifier():
            alike = [column for column in self.columns if _as_identifier(column.name) == _as_identifier(name)]
            return alike[0] if len(alike) == 1 else None
        if len(matches) > 1:
            raise DataError(f"{self.title} has {len(matches)} columns named {name!r}, but for case. Rename one.")
        return matches[0] if matches else None

    def column(self, name: str) -> Column:
        found = self.find(name)
        if found is None:
            names = [column.name for column in self.columns]
            raise DataError(f"{self.title} has no column {name!r}. {self.if_absent or suggestion(name, names)}")
        return found


def _as_identifier(name: str) -> str:
    """`Person Id` is `person_id`."""
    return "_".join(unicodedata.normalize("NFKC", name).casefold().split())
