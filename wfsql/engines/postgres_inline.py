"""Scratch tables for a session that may create none: each is a CTE of every statement that reads it."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

import pyarrow as pa

from wfsql.engines.items import Rows
from wfsql.engines.postgres_types import type_name
from wfsql.engines.remote import plain_batches, plain_schema
from wfsql.sql import POSTGRES


@dataclass(frozen=True, eq=False)
class _Cte:
    number: int
    name: str
    sql: str
    reads: tuple[_Cte, ...]  # directly or not. They may have been dropped, or appended to, since


class InlineTables:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._numbers = itertools.count()
        self._tables: dict[str, _Cte] = {}

    def __contains__(self, table: str) -> bool:
        return table in self._tables

    def create(self, content: str | Rows) -> str:
        cte = self._define(content if isinstance(content, str) else _literal(content))
        self._tables[cte.name] = cte
        return cte.name

    def append(self, table: str, sql: str) -> None:
        self._tables[table] = self._define(f"SELECT * FROM {table} UNION ALL (\n{sql}\n)")

    def drop(self, table: str) -> None:
        del self._tables[table]

    def _define(self, sql: str) -> _Cte:
        number = next(self._numbers)
        return _Cte(number, f"{self._prefix}{number}", *self._resolved(sql))

    def _resolved(self, sql: str) -> tuple[str, tuple[_Cte, ...]]:
        reads: set[_Cte] = set()

        def current(found: re.Match[str]) -> str:
            if not (cte := self._tables.get(found[0])):
                return found[0]
            reads.update(cte.reads, [cte])
            return cte.name

        sql = re.sub(rf"{self._prefix}\d+", current, sql)
        return sql, tuple(sorted(reads, key=lambda cte: cte.number))

    def statement(self, sql: str) -> str:
        """The query, with the tables that it reads defined before it."""
        if not self._tables:
            return sql
        sql, reads = self._resolved(sql)
        if not reads:
            return sql
        ctes = ",\n".join(f"{cte.name} AS MATERIALIZED (\n{cte.sql}\n)" for cte in reads)
        if start := re.match(r"\s*WITH\s+(RECURSIVE\s)?", sql, re.IGNORECASE):
            return f"WITH {start[1] or ''}{ctes},\n{sql[start.end() :]}"
        return f"WITH {ctes}\n{sql}"


def _literal(rows: Rows) -> str:
    schema = plain_schema(rows.schema)
    table = pa.Table.from_batches(plain_batches(rows), schema)
    arrays = (f"CAST({POSTGRES.string(_array_text(column))} AS {type_name(column.type)}[])" for column in table.columns)
    return f"SELECT * FROM unnest({', '.join(arrays)}) AS given ({', '.join(map(POSTGRES.quote, schema.names))})"


def _array_text(column: pa.ChunkedArray) -> str:
    texts = column.cast(pa.string()).to_pylist()
    if column.type == pa.string():
        texts = [text and text.replace("\\", "\\\\").replace('"', '\\"') for text in texts]
    return "{" + ",".join("NULL" if text is None else f'"{text}"' for text in texts) + "}"
