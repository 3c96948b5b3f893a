"""The scratch tables of one run, and the only way to the database."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, TypeVar

import pyarrow as pa

from wfsql.engines.base import ColumnKind, Engine
from wfsql.errors import EngineError
from wfsql.sql import Dialect, Guard, Loop, Query, Relation, Sql, Watch, render
from wfsql.sql.arrow import Array, to_arrays

T = TypeVar("T")


@dataclass(frozen=True)
class Timing:
    section: str
    statement: str
    seconds: float


@dataclass(frozen=True)
class _Context:
    prefix: str = "wfsql"
    section: str = "set-up"
    made: list[Relation] | None = None  # the tables that the enclosing `temporary` will drop


class Workspace:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        # Compiled SQL is for reading, and its checks count rows, so it does without pools of rows.
        self.may_pool = True
        # The dialect for which live SQL is being compiled, if any.
        self.target: Dialect | None = None
        self.guards: list[Guard] = []
        self.watches: list[Watch] = []
        self.timings: list[Timing] = []
        self._numbers = itertools.count(1)
        self._stored: dict[Relation, None] = {}
        self._thread = threading.local()
        self._stopping = threading.Event()

    @property
    def is_live(self) -> bool:
        """Whether the run is for compiled SQL that can iterate, and so can solve for itself."""
        return self.target is not None and self.target.iterates

    @property
    def _context(self) -> _Context:
        return getattr(self._thread, "context", _Context())

    @contextmanager
    def _within(self, context: _Context) -> Iterator[None]:
        outer, self._thread.context = self._context, context
        try:
            yield
        finally:
            self._thread.context = outer

    def section(self, prefix: str, title: str) -> AbstractContextManager[None]:
        """Within, relations' names start with `prefix`, and time is counted under `title`."""
        return self._within(replace(self._context, prefix=prefix, section=title))

    @contextmanager
    def timed(self, statement: str) -> Iterator[None]:
        if self._stopping.is_set():
            raise CancelledError
        start = time.perf_counter()
        try:
            yield
        finally:
            self.timings.append(Timing(self._context.section, statement, time.perf_counter() - start))

    def side_by_side(self, work: Callable[[T], None], jobs: Sequence[T]) -> None:
        """Do the jobs on as many threads as the engine allows. The first failure stops the others."""
        if min(self.engine.workers, len(jobs)) < 2:
            for job in jobs:
                work(job)
            return

        def on_own_connection(job: T) -> None:
            with self.engine.worker():
                work(job)

        pool = ThreadPoolExecutor(self.engine.workers)
        with self.engine.room_for_workers():
            try:
                for finished in as_completed([pool.submit(on_own_connection, job) for job in jobs]):
                    finished.result()
            finally:
                self._stopping.set()
                pool.shutdown(cancel_futures=True)
                self._stopping.clear()

    def sql(self, query: Sql) -> str:
        return render(query, self.engine.dialect)

    def view(self, name: str, query: Sql, comment: str = "") -> Relation:
        """A relation that is a CTE of each statement that reads it."""
        return Relation(f"{self._context.prefix}_{name}", query, comment=comment)

    def views(self, template: str) -> Callable[..., Relation]:
        """Makes the views of one template, each from a macro's name, any comment, and its arguments."""
        return lambda macro, comment="", /, **context: self.view(
            macro, Query(f"{template}:{macro}", **context), comment
        )

    def named(self, name: str, rows: Sql) -> Relation:
        return rows if isinstance(rows, Relation) else self.view(name, rows)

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
        relation = Relation(f"{self._context.prefix}_{name}", is_uploaded=True)
        with self.timed(relation.name):
            self._create(relation, rows, lasting)
        return relation

    def fitted(
        self, name: str, rows: pa.Table, comment: str, query: Sql | None = None, fixed_because: str = ""
    ) -> Relation:
        """Numbers that Python worked out from the data. Compiled SQL computes them by `query`, or writes them in."""
        relation = self.upload(name, rows)
        relation.data, relation.comment, relation.query = rows, comment, query
        relation.fitted, relation.fixed_because = query is None, fixed_because
        return relation

    def _create(self, relation: Relation, content: str | pa.Table | pa.RecordBatchReader, lasting: bool) -> None:
        relation.table = self.engine.create(f"{next(self._numbers)}_{relation.name}"[:40], content)
        relation.rows = self.engine.sizes.pop(relation.table, relation.rows)
        self._stored[relation] = None
        if not lasting and self._context.made is not None:
            self._context.made.append(relation)

    def append(self, relation: Relation, query: Sql) -> None:
        assert relation.table
        with self.timed(f"append to {relation.name}"):
            self.engine.append(relation.table, self.sql(query))
        relation.rows = None

    def drop(self, relation: Relation) -> None:
        if relation in self._stored and relation.table:
            del self._stored[relation]
            table, relation.table = relation.table, None
            self.engine.drop(table)

    @contextmanager
    def temporary(self) -> Iterator[None]:
        """Drops the tables made within, but for the lasting ones."""
        made: list[Relation] = []
        try:
            with self._within(replace(self._context, made=made)):
                yield
        finally:
            self._drop_all(made)

    def _drop_all(self, relations: list[Relation]) -> None:
        for relation in relations:
            # On a broken connection this fails too, and must not hide the first error.
            with suppress(EngineError):
                self.drop(relation)

    def close(self) -> None:
        if not self.engine.forgets_scratch:
            self._drop_all(list(self._stored))
        self.engine.close()

    def fetch(self, query: Sql) -> pa.Table:
        with self.timed(query.name if isinstance(query, Relation) else getattr(query, "macro_path", "query")):
            return self.engine.fetch(self.sql(query))

    def records(self, query: Sql, *order: str) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = self.fetch(query).to_pylist()
        return sorted(records, key=itemgetter(*order)) if order else records

    def arrays(self, query: Sql) -> dict[str, Array]:
        return to_arrays(self.fetch(query))

    def count(self, relation: Relation) -> int:
        if relation.rows is None:
            with self.timed("counts"):
                relation.rows = int(self.engine.value(self.sql(Query("core/relations:count", source=relation))))
        return relation.rows

    def describe(self, query: Sql) -> list[tuple[str, ColumnKind]]:
        with self.timed("describe"):
            return self.engine.describe(self.sql(query))

    def where(self, source: Relation, condition: Sql, name: str = "rows") -> Relation:
        return self.view(name, Query("core/relations:where", source=source, condition=condition))

    def guard(self, offenders: Sql, message: str) -> None:
        """Compiled SQL will fail if there are any. It is for the caller to look for them now."""
        self.guards.append(Guard(self.named("offenders", offenders), message))

    def watch(self, stage: int, code: str, found: Sql, message: str, severity: str = "warning") -> None:
        self.watches.append(Watch(stage, code, found, message, severity))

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
        result.name, result.comment, result.query = f"{self._context.prefix}_{name}", comment, Loop(start, step)
        result.iterative = True
        return result


class Deferred(Workspace):
    """Nothing is stored, so every relation becomes a CTE of one statement."""

    def store(self, relation: Relation, *, lasting: bool = False) -> Relation:
        return relation

    def count(self, relation: Relation) -> int:
        return 0
