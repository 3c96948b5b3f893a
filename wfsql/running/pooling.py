"""Lets the steps of a large sample work on pools of rows that differ only in their ids and base weights."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.rows import Rows
from wfsql.errors import Problems
from wfsql.sql import Query, Relation

LEAST_ROWS = 50_000
_ROWS_FOR_EACH_POOL = 10


class Pools:
    def __init__(self, rows: Rows, columns: Sequence[str]) -> None:
        """`rows` has the base weights, and `columns` are those that the steps read."""
        self.workspace = rows.workspace
        self._rows = rows
        self._ids = [str(value.sql) for value in rows.ids]
        self._columns = columns
        query = Query("core/pooling:pools", rows=rows.relation, columns=columns, ids=self._ids)
        self._pools = self.workspace.table(
            "pools", query, "Rows that are alike for every step, with their summed weight."
        )

    def are_worthwhile(self, row_count: int) -> bool:
        return 0 < self.workspace.count(self._pools) * _ROWS_FOR_EACH_POOL <= row_count

    def as_rows(self) -> Rows:
        """Its problems are its own: their counts and ids would be those of pools."""
        rows = Rows(self.workspace, self._pools, self._rows.ids, Problems())
        rows.weight = "w0"
        return rows

    def unpooled(self, weighted: Relation, last_stage: int) -> Relation:
        """Each row, with the columns of its pool, and its share of the pool's weights."""
        weights = [f"w{stage}" for stage in range(last_stage + 1)]
        own = {"row_no", "rep", "f", *self._ids, *weights}
        shared = [name for name, _ in self.workspace.describe(weighted) if name not in own]
        context = {"pools": self._pools, "columns": self._columns, "ids": self._ids}
        members = self.workspace.table("members", Query("core/pooling:members", rows=self._rows.relation, **context))
        query = Query(
            "core/pooling:unpooled", members=members, pools=weighted, ids=self._ids, shared=shared, weights=weights[1:]
        )
        return self.workspace.view("weights", query, "Each row takes the factors of its pool.")
