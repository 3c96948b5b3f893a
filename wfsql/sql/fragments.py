"""Pieces of SQL that take their final form only when a statement is rendered for a dialect.

A plain `str` in a template is trusted SQL. Whatever a user wrote must be a `Name`, a `Text` or a `Parsed`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from string import Template
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from wfsql.sql.dialects import Dialect
from wfsql.sql.templates import macro

if TYPE_CHECKING:
    import pyarrow as pa


class Statement(Protocol):
    dialect: Dialect

    def reference(self, relation: Relation) -> str: ...


RENDERING: ContextVar[Statement] = ContextVar("rendering")


class Fragment:
    """Its `str` is its SQL, in the statement that is being rendered."""


Sql: TypeAlias = str | Fragment


@dataclass(frozen=True)
class Name(Fragment):
    """An identifier, quoted."""

    name: str

    def __str__(self) -> str:
        return RENDERING.get().dialect.quote(self.name)


@dataclass(frozen=True)
class Text(Fragment):
    """A string literal."""

    text: str

    def __str__(self) -> str:
        return RENDERING.get().dialect.string(self.text)


class Query(Fragment):
    """A call of one macro in templates/, such as `Query("steps/finishing/round:cut", units=units)`."""

    def __init__(self, macro_path: str, /, **context: Any) -> None:
        self.macro_path = macro_path
        self.context = context

    def __str__(self) -> str:
        dialect = RENDERING.get().dialect
        return str(macro(dialect, self.macro_path)(**self.context)).strip()


def macros_of(template: str, **shared: Any) -> Callable[..., Query]:
    """Makes the queries of one template, from a macro's name and its arguments."""
    return lambda name, /, **context: Query(f"{template}:{name}", **shared, **context)


def select(
    source: Sql,
    columns: Mapping[Any, Sql] | Iterable[Sql],
    where: Sql | None = None,
    *,
    distinct: bool = False,
    limit: int | None = None,
) -> Query:
    """`columns` has the value of each name, or else only names."""
    named = columns if isinstance(columns, Mapping) else {name: name for name in columns}
    return Query("core/relations:select", source=source, columns=named, where=where, distinct=distinct, limit=limit)


class Raw(Fragment):
    """Trusted SQL, with `${placeholders}` for relations if any are given."""

    def __init__(self, text: str, /, **relations: Sql) -> None:
        self.text = text
        self.relations = relations

    def __str__(self) -> str:
        return Template(self.text).substitute(self.relations) if self.relations else self.text


@dataclass(eq=False)
class Relation(Fragment):
    """A named result. A statement reads its `table` if it has one, and else defines it as a CTE."""

    name: str
    query: Sql | None = None
    table: str | None = None
    data: pa.Table | None = None  # the rows, when they came from Python
    rows: int | None = None
    comment: str = ""
    is_uploaded: bool = False  # its rows came from Python
    # Its rows hold only for the data that they were computed from.
    fitted: bool = False
    fixed_because: str = ""  # why no query can compute them
    # Whether its query needs a recursive CTE that aggregates.
    iterative: bool = False
    # An equal query that reads its input once, by windows. Compiled SQL prefers it.
    windowed: Sql | None = None
    # For a step's fitted table: the whole step without it, from the incoming rows and the stage's number.
    in_one_pass: Callable[[Relation, int], OnePass] | None = None
    # If it is the sample's rows at some point of the recipe: those before, all of whose rows and columns it has.
    extends: Relation | None = None
    # The stage whose weight it adds to the rows.
    stage: int | None = None

    def __str__(self) -> str:
        return RENDERING.get().reference(self)

    def lineage(self) -> list[Relation]:
        """The rows from their first form to this one."""
        found = [self]
        while found[-1].extends:
            found.append(found[-1].extends)
        return found[::-1]


@dataclass(frozen=True)
class Guard:
    """A check that compiled SQL repeats: it fails if `offenders` has a row. The message follows their count."""

    offenders: Relation
    message: str
    # If the offenders are some of these rows, what makes them so. Such checks share one reading of the last rows.
    condition: Sql | None = None
    rows: Relation | None = None


@dataclass(frozen=True)
class Watch:
    """An alert that compiled SQL raises if `found` has a row. Its text column `item` names that row, or is NULL."""

    stage: int
    code: str
    found: Sql
    message: str  # follows the count of rows
    severity: str = "warning"


@dataclass(frozen=True)
class OnePass:
    """A step as a query that reads the rows once, by windows, and does not loop."""

    query: Sql
    # For each check that it sufficed: the rows that fail, and a message that follows their count.
    checks: Sequence[tuple[Sql, str]] = ()
    # The fitted table, from the outgoing rows.
    table: Callable[[Relation], Sql] | None = None
    # What it does without, beside that table. Its checks take the place of those that read them.
    spares: Sequence[Relation] = ()
    about: str = ""


@dataclass(frozen=True)
class Loop(Fragment):
    """Repeats `step` on the rows whose column `done` is false, and gives the rows that are done.

    A dialect that cannot iterate takes exactly `passes` passes over all rows. So a loop may state them only if its
    step reads the rows before it once, and leaves the finished ones as they are.
    """

    start: Sql
    step: Callable[[Relation], Sql]
    passes: int | None = None

    def __str__(self) -> str:
        if RENDERING.get().dialect.iterates or self.passes is None:
            step = self.step(Relation("previous", table="previous"))
            return str(Query("core/relations:recursion", start=self.start, step=step))
        steps = [self.step(Relation("previous", table=f"pass_{number}")) for number in range(self.passes)]
        return str(Query("core/relations:unrolled", start=self.start, steps=steps))
