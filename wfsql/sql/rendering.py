"""Turns a query and the relations that it reads into one statement."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from wfsql.sql.dialects import Dialect
from wfsql.sql.fragments import RENDERING, Relation, Sql


@dataclass
class Cte:
    name: str
    sql: str
    relation: Relation
    uses: int = 0


def _unless_stored(relation: Relation) -> Sql | None:
    return None if relation.table else relation.query


class Chain:
    """The CTEs of one statement, each after those that it reads.

    `definition` gives a relation's query, or None to read its table.
    """

    def __init__(self, dialect: Dialect, definition: Callable[[Relation], Sql | None] = _unless_stored) -> None:
        self.dialect = dialect
        self.ctes: dict[Relation, Cte] = {}
        self._definition = definition

    def reference(self, relation: Relation) -> str:
        if relation not in self.ctes:
            query = self._definition(relation)
            if query is None:
                assert relation.table, f"{relation.name} was dropped"
                return relation.table
            sql = str(query)
            self.ctes[relation] = Cte(self._unused(relation.name), sql, relation)
        self.ctes[relation].uses += 1
        return self.ctes[relation].name

    def _unused(self, name: str) -> str:
        taken = {cte.name for cte in self.ctes.values()}
        return next(n for n in (name, *(f"{name}_{i}" for i in range(2, len(taken) + 3))) if n not in taken)

    def body(self, query: Sql) -> str:
        """The query's own text. What it reads joins the chain."""
        token = RENDERING.set(self)
        try:
            return f"SELECT * FROM {query}" if isinstance(query, Relation) else str(query)
        finally:
            RENDERING.reset(token)

    def statement(self, query: Sql) -> str:
        body = self.body(query)
        if not self.ctes:
            return body
        ctes = ",\n".join(f"{cte.name} AS (\n{cte.sql}\n)" for cte in self.ctes.values())
        if body.startswith("WITH RECURSIVE"):
            return f"WITH {ctes}\nSELECT * FROM (\n{body}\n) AS result"
        return f"WITH {ctes},\n{body[5:]}" if body.startswith(("WITH ", "WITH\n")) else f"WITH {ctes}\n{body}"


def render(query: Sql, dialect: Dialect) -> str:
    return Chain(dialect).statement(query)
