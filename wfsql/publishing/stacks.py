"""Gathers the rows that each period adds to a table that holds all periods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from wfsql.core.workspace import Workspace
from wfsql.engines.base import ColumnKind
from wfsql.errors import DataError
from wfsql.sql import Name, Query, Relation, Sql, select
from wfsql.sql.arrow import from_arrays

# A period's number in every such table. A period that is computed again gets a new one.
KEY = "wfsql_period"
# The order of the rows that came from Python.
LINE = "wfsql_line"
# A transaction locks each table that it reads, and a server has room for only so many locks.
_MOST_PARTS = 16


def one_period(table: Relation, key: int, columns: Mapping[str, str]) -> Relation:
    """The period's rows as it gave them. `columns` has the name under which each of its columns is stored."""
    selected: dict[Sql, Sql] = {Name(name): Name(stored) for name, stored in columns.items()}
    return Relation("wfsql_of_period", select(table, selected, f"{KEY} = {key}"))


def other_than(keys: Sequence[int]) -> str:
    """As ranges, which an index serves."""
    ordered = sorted(keys)
    gaps = (f"{KEY} BETWEEN {low + 1} AND {high - 1}" for low, high in pairwise(ordered) if high > low + 1)
    return " OR ".join([f"{KEY} < {ordered[0]}", *gaps, f"{KEY} > {ordered[-1]}"])


class Stack:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._kinds: dict[str, ColumnKind] = {}
        self._parts: list[tuple[Relation, list[str]]] = []
        self._small: list[pa.Table] = []

    def add(self, key: int, content: Sql | pa.Table | pa.RecordBatchReader, kept: Relation | None) -> dict[str, str]:
        """`kept` is the table, if it has rows that stay. Returns the name under which each column is stored."""
        workspace = self._workspace
        if isinstance(content, pa.Table) and (
            not self._small or self._small[0].schema.names[:-2] == content.schema.names
        ):
            numbers = from_arrays({KEY: np.full(len(content), key, np.int32), LINE: np.arange(len(content))})
            self._small.append(content.append_column(KEY, numbers[0]).append_column(LINE, numbers[1]))
            return {name: name for name in content.schema.names}
        if isinstance(content, pa.Table | pa.RecordBatchReader):
            content = workspace.upload("part", content, lasting=True)
        source = workspace.named("part", content)
        if kept and not self._kinds:
            self._kinds = dict(workspace.describe(kept))
        columns = {}
        for name, kind in workspace.describe(source):
            if name.casefold() == KEY:
                raise DataError(f"the sample has a column {KEY}, a name that wfsql needs. Rename it.")
            # No period's values are converted to suit another's.
            columns[name] = name if self._kinds.setdefault(name, kind) == kind else f"{name}_as_{kind}"
        selected: dict[Sql, Sql] = {Name(stored): Name(name) for name, stored in columns.items()} | {KEY: str(key)}
        self.add_rows(select(source, selected), [*columns.values(), KEY])
        return columns

    def add_rows(self, query: Sql, names: Sequence[str]) -> None:
        self._parts.append((self._workspace.view("part", query), list(names)))
        if len(loose := [each for each in self._parts if not each[0].table]) >= _MOST_PARTS:
            stored = self._workspace.table("parts", _united(loose), lasting=True)
            self._parts = [*(each for each in self._parts if each[0].table), (stored, _all_names(loose))]

    def rows(self) -> Sql | None:
        parts = list(self._parts)
        if self._small:
            small = pa.concat_tables(self._small, promote_options="permissive")
            parts.append((self._workspace.upload("part", small, lasting=True), small.schema.names))
        return _united(parts) if parts else None


def _all_names(parts: Sequence[tuple[Relation, list[str]]]) -> list[str]:
    return list(dict.fromkeys(name for _, names in parts for name in names))


def _united(parts: Sequence[tuple[Relation, list[str]]]) -> Query:
    names = _all_names(parts)
    rows = [(part, [Name(name) if name in own else None for name in names]) for part, own in parts]
    typed = [(Name(name), next(i for i, (_, own) in enumerate(parts) if name in own)) for name in names]
    is_ragged = any(len(own) < len(names) for _, own in parts)
    return Query("publishing/waves:united", parts=rows, typed=typed if is_ragged else None)
