"""Reads PostgreSQL's catalogue."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from wfsql.engines.items import OWNER_MARK, Existing
from wfsql.sql import POSTGRES, Query, Text, render

quote = POSTGRES.quote


class Field(NamedTuple):
    name: str
    type: str
    collation: str  # as a clause, or empty
    width: int  # in bytes, or negative if it varies
    is_array: bool

    @property
    def definition(self) -> str:
        return f"{quote(self.name)} {self.type}{self.collation}"


@dataclass(frozen=True)
class State:
    """What a relation is like now."""

    oid: int
    owner: str
    options: str
    columns_ever: int  # the dropped ones count towards the limit too
    hides_rows: bool
    hides_rows_from_owner: bool
    lacks_identity: bool  # which logical replication needs before a row can be deleted
    readers: list[str]


def catalog_sql(macro: str, **context: object) -> str:
    return render(Query(f"engines/postgres:{macro}", **context), POSTGRES)


class Catalog:
    def __init__(self, rows: Callable[[str], list[tuple[Any, ...]]], schema: str | None) -> None:
        self._rows = rows
        self.schema = POSTGRES.string(schema) if schema else "current_schema()"

    def ask(self, macro: str, **context: object) -> list[tuple[Any, ...]]:
        return self._rows(catalog_sql(macro, **context))

    def existing(self) -> list[Existing]:
        return [Existing(*row) for row in self.ask("existing", schema=self.schema, mark=Text(OWNER_MARK))]

    def functions(self) -> dict[str, int]:
        return {name: oid for name, oid, _ in self.ask("functions", schema=self.schema, mark=Text(OWNER_MARK))}

    def overloads(self, name: str) -> set[int]:
        return {oid for (oid,) in self.ask("overloads", schema=self.schema, name=Text(name))}

    def layout(self, relation: str) -> list[Field]:
        return [Field(*row) for row in self.ask("layout", relation=Text(relation))]

    def states(self, names: Iterable[str]) -> dict[str, State]:
        found = self.ask("states", schema=self.schema, names=list(map(Text, names)))
        return {name: State(*rest) for name, *rest in found}
