"""A statement as a list of parsed CTEs, which later passes may rewrite."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError

from wfsql.errors import WfsqlError
from wfsql.sql import Dialect, Relation

Node = TypeVar("Node", bound=exp.Expr)


@dataclass(eq=False)
class Part:
    name: str
    relation: Relation
    # The stage that first needs it. What follows the last stage has the next number.
    stage: int
    tree: exp.Expr | None  # None for rows that are written in
    comment: str

    def tables(self) -> list[exp.Table]:
        return list(self.tree.find_all(exp.Table)) if self.tree else []


class Program:
    """Each part follows those that it reads. The last is the result."""

    def __init__(self, parts: list[Part]) -> None:
        self.parts = {part.name: part for part in parts}
        self.result = parts[-1]
        self._reads: dict[Part, list[str]] = {}

    def reads(self, part: Part) -> list[str]:
        if part not in self._reads:
            self._reads[part] = [table.name for table in part.tables() if table.name in self.parts]
        return self._reads[part]

    def rewrite(self, part: Part, tree: exp.Expr | None) -> None:
        part.tree = tree
        self._reads.pop(part, None)

    def readers(self) -> Counter[str]:
        return Counter(name for part in self.parts.values() for name in self.reads(part))

    def drop_unread(self) -> None:
        """Also puts the parts back in order."""
        needed: dict[str, Part] = {}
        ordered: dict[str, Part] = {}
        self._visit(self.result, needed)
        for part in self.parts.values():
            if part.name in needed:
                self._visit(part, ordered)
        self.parts = ordered

    def _visit(self, part: Part, found: dict[str, Part]) -> None:
        if part.name not in found:
            for name in self.reads(part):
                self._visit(self.parts[name], found)
            found[part.name] = part

    def unfolded_size(self) -> int:
        """The count of SELECTs, once every CTE is copied into each of its readers."""
        sizes: dict[str, int] = {}
        for name, part in self.parts.items():
            own = len(list(part.tree.find_all(exp.Select))) if part.tree else 1
            sizes[name] = own + sum(sizes[read] for read in self.reads(part))
        return sizes[self.result.name]


def parsed(sql: str, dialect: Dialect) -> exp.Expr:
    try:
        return sqlglot.parse_one(sql, dialect.syntax)
    except SqlglotError as error:
        raise WfsqlError(f"cannot compile a query of this recipe: {error}") from error


def source_of(select: exp.Select) -> exp.Expr | None:
    """What follows FROM."""
    clause = select.args.get("from_")
    return clause.this if clause else None


def own(select: exp.Select, kind: type[Node]) -> Iterator[Node]:
    """The nodes of a SELECT that are in none of its subqueries."""
    nodes = select.walk(prune=lambda node: node is not select and isinstance(node, exp.Query | exp.With))
    return (node for node in nodes if isinstance(node, kind) and node is not select)


def aggregates(select: exp.Select) -> list[exp.Expr]:
    """Those that sum rows up, as against those of windows."""
    found = [each.parent if isinstance(each.parent, exp.Filter) else each for each in own(select, exp.AggFunc)]
    return [each for each in found if not (isinstance(each.parent, exp.Window) and each.arg_key == "this")]


def is_star(item: exp.Expr) -> bool:
    return isinstance(item.this if isinstance(item, exp.Column) else item, exp.Star)


def conjuncts(condition: exp.Expr) -> list[exp.Expr]:
    return list(condition.flatten()) if isinstance(condition, exp.And) else [condition]
