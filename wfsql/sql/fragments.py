"""Pieces of SQL that take their final form only when a statement is rendered for a dialect.

A plain `str` in a template is trusted SQL. Whatever a user wrote must be a `Name`, a `Text` or a `Parsed`.
"""

from __future__ import annotations

from contextvars import ContextVar
from dataclasses import dataclass
from string import Template
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from wfsql.sql.dialects import Dialect
from wfsql.sql.templates import macro

if TYPE_CHECKING:
    import pyarrow as pa

    from wfsql.sql.parsed import Parsed


class Statement(Protocol):
    dialect: Dialect

    def reference(self, relation: Relation) -> str: ...


RENDERING: ContextVar[Statement] = ContextVar("rendering")


@dataclass(frozen=True)
class Name:
    """An identifier, quoted."""

    name: str

    def __str__(self) -> str:
        return RENDERING.get().dialect.quote(self.name)


@dataclass(frozen=True)
class Text:
    """A string literal."""

    text: str

    def __str__(self) -> str:
        return RENDERING.get().dialect.string(self.text)


class Query:
    """A call of one macro in templates/, such as `Query("steps/finishing/round:cut", units=units)`."""

    def __init__(self, macro_path: str, /, **context: Any) -> None:
        self.macro_path = macro_path
        self.context = context

    def __str__(self) -> str:
        dialect = RENDERING.get().dialect
        return str(macro(dialect, self.macro_path)(**self.context)).strip()


class Raw:
    """Trusted SQL, with `${placeholders}` for relations if any are given."""

    def __init__(self, text: str, /, **relations: Sql) -> None:
        self.text = text
        self.relations = relations

    def __str__(self) -> str:
        return Template(self.text).substitute(self.relations) if self.relations else self.text


@dataclass(eq=False)
class Relation:
    """A named result. A statement reads its `table` if it has one, and else defines it as a CTE."""

    name: str
    query: Sql | None = None
    table: str | None = None
    data: pa.Table | None = None  # the rows, when they came from Python
    rows: int | None = None
    comment: str = ""
    # Its rows hold only for the data that they were computed from.
    fitted: bool = False
    iterative: bool = False

    def __str__(self) -> str:
        return RENDERING.get().reference(self)


Sql: TypeAlias = "str | Name | Text | Parsed | Query | Raw | Relation"
