"""The scratch tables of one run, and the only way to the database."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from wfsql.engines.base import ColumnKind, Engine
from wfsql.errors import EngineError
from wfsql.sql import Query, Relation, Sql, render
from wfsql.sql.arrow import Array, to_arrays


@dataclass(frozen=True)
class Guard:
    """A check that compiled SQL repeats: it fails if `offenders` has a row."""

    offenders: Relation
    message: str


@dataclass(frozen=True)
class Timing:
    section: str
    statement: str
    seconds: float


class Workspace:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.guards: list[Guard] = []
        self.timings: list[Timing] = []
        self._prefix = "wfsql"
        self._section = "set-up"
        self._numbers = itertools.count(1)
        self._stored: dict[Relation, bool] = {}  # whether each outlives `temporary`

    @contextmanager
    def section(self, prefix: str, title: str) -> Iterator[None]:
        """Within, relations' names start with `prefix`, and time is counted under `title`."""
        outer = self._prefix, self._section
        self._prefix, self._section = prefix, title
        try:
            yield
        finally:
            self._prefix, self._section = outer

    @contextmanager
    def timed(self, statement: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.timings.append(Timing(self._section, statement, time.perf_counter() - start))

    def sql(self, query: Sql) -> str:
        return render(query, self.engine.dialect)

    def view(self, name: str, query: Sql, comment: str = "") -> Relation:
        """A relation that is a CTE of each statement that reads it."""
        return Relation(f"{self._prefix}_{name}", query, comment=comment)

    def table(self, name: str, query: Sql, comment: str = "", *, lasting: bool = False) -> Relation:
        """A relation that is computed once."""
        return self.store(self.view(name, query, comment), lasting=lasting)

    def store(self, relation: Relation, *, lasting: bool = False) -> Relation:
        if relation.table is None:
            assert relation.query is not None
            with self.timed(relation.name):
                self._create(relation, self.sql(relation.query), lasting)
        return relation

    def upload(self, name: str, rows: pa.Table | pa.RecordBatchReader, *, lasting: bool = False) -> Relation:
        relation = Relation(f"{self._prefix}_{name}")
        with self.timed(relation.name):
            self._create(relation, rows, lasting)
        return relation

    def fitted(self, name: str, rows: pa.Table, comment: str) -> Relation:
        """Numbers that Python worked out from the data. Compiled SQL has them written in."""
        relation = self.upload(name, rows)
        relation.data, relation.fitted, relation.comment = rows, True, comment
        return relation

    def _create(self, relation: Relation, content: str | pa.Table | pa.RecordBatchReader, lasting: bool) -> None:
        relation.table = self.engine.create(f"{next(self._numbers)}_{relation.name}"[:40], content)
        self._stored[relation] = lasting

    def append(self, relation: Relation, query: Sql) -> None:
        assert relation.table
        with self.timed(f"append to {relation.name}"):
            self.engine.append(relation.table, self.sql(query))
        relation.rows = None

    def drop(self, relation: Relation) -> None:
        if self._stored.pop(relation, None) is not None and relation.table:
            table, relation.table = relation.table, None
            self.engine.drop(table)

    @contextmanager
    def temporary(self) -> Iterator[None]:
        """Drops the tables made within, but for the lasting ones."""
        before = set(self._stored)
        try:
            yield
        finally:
            self._drop_all([each for each, lasts in self._stored.items() if not lasts and each not in before])

    def _drop_all(self, relations: list[Relation]) -> None:
        for relation in relations:
            # On a broken connection this fails too, and must not hide the first error.
            with suppress(EngineError):
                self.drop(relation)

    def close(self) -> None:
        self._drop_all(list(self._stored))
        self.engine.close()

    def fetch(self, query: Sql) -> pa.Table:
        with self.timed(query.name if isinstance(query, Relation) else getattr(query, "macro_path", "query")):
            return self.engine.fetch(self.sql(query))

    def records(self, query: Sql) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = self.fetch(query).to_pylist()
        return records

    def arrays(self, query: Sql) -> dict[str, Array]:
        return to_arrays(self.fetch(query))

    def count(self, relation: Relation) -> int:
        if relation.rows is None:
            relation.rows = int(self.records(Query("core/relations:count", source=relation))[0]["n"])
        return relation.rows

    def describe(self, query: Sql) -> list[tuple[str, ColumnKind]]:
        with self.timed("describe"):
            return self.engine.describe(self.sql(query))

    def where(self, source: Relation, condition: Sql, name: str = "rows") -> Relation:
        return self.view(name, Query("core/relations:where", source=source, condition=condition))

    def guard(self, offenders: Relation, message: str) -> None:
        self.guards.append(Guard(offenders, message))

    def loop(self, name: str, start: Sql, step: Callable[[Relation], Sql], comment: str = "") -> Relation:
        """Repeat `step` on the rows whose column `done` is false, and return the rows that are done.

        A run takes one statement for each pass. Compiled SQL has the same passes in a recursive CTE.
        """
        state = self.view(f"{name}_start", start)
        result: Relation | None = None
        unfinished = True
        while unfinished:
            previous = state
            state = self.table(f"{name}_pass", step(self.where(previous, "NOT done", "unfinished")))
            self.drop(previous)
            counts = self.records(Query("core/relations:unfinished", state=state))[0]
            unfinished = counts["unfinished"] > 0
            if result is None and not unfinished:
                result = state
            elif counts["unfinished"] < counts["n"]:
                finished = Query("core/relations:where", source=state, condition="done")
                if result is None:
                    result = self.table(name, finished)
                else:
                    self.append(result, finished)
        assert result is not None
        if result is not state:
            self.drop(state)
        result.name, result.comment, result.iterative = f"{self._prefix}_{name}", comment, True
        result.query = Query("core/relations:recursion", start=start, step=step(Relation("", table="previous")))
        return result
