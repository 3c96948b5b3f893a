"""The columns of an export, and the types in which they are written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa
from pyarrow import compute

from wfsql.core.sample import Sample
from wfsql.core.sources import Column
from wfsql.export.names import portable_names
from wfsql.sql import Name, Query, Sql

Kind = Literal["integer", "number", "text", "date", "time", "other"]

_TYPES = {"integer": pa.int32(), "number": pa.float64(), "text": pa.string(), "date": pa.date32()}
_LARGEST_INTEGER = 2_147_483_620  # Stata keeps those above for missing values
_LARGEST_EXACT = 2**53
_BATCH_ROWS = 100_000


@dataclass
class Field:
    name: str
    kind: Kind
    title: str = ""  # its name in the sample, or what it is
    sql: Sql = ""
    width: int = 0  # the bytes of its longest text
    labels: Mapping[str, str] = field(default_factory=dict)

    def cast(self, values: pa.ChunkedArray) -> pa.ChunkedArray:
        if self.kind == "number" and pa.types.is_decimal(values.type):
            values = values.cast(pa.string())  # Arrow's direct cast does not give the nearest double
        return values.cast(_TYPES[self.kind]) if self.kind in _TYPES else values


def sample_fields(sample: Sample, columns: Sequence[Column], *, is_flat: bool) -> list[Field]:
    """Reads the columns once, since their values decide their types. A flat file has lists and the like as text."""
    workspace = sample.workspace

    def query(values: Sequence[Sql], limit: int | None = None) -> Query:
        named = {f"c{i}": value for i, value in enumerate(values)}
        return Query("core/relations:select", source=sample.table.relation, columns=named, limit=limit)

    types = workspace.fetch(query([Name(column.name) for column in columns], 1)).schema.types
    fields = []
    for column, name, stored in zip(columns, portable_names([each.name for each in columns]), types, strict=True):
        kind = _kind(column, stored)
        kind = "text" if kind == "other" and is_flat else kind
        sql: Sql = Query("macros:text", value=Name(column.name)) if kind == "text" else Name(column.name)
        fields.append(Field(name, kind, column.name, sql, labels=column.labels))
    if measured := [each for each in fields if each.kind in ("integer", "text")]:
        for batch in workspace.engine.stream(workspace.sql(query([each.sql for each in measured])), _BATCH_ROWS):
            for each, values in zip(measured, batch.columns, strict=True):
                _widen(each, values)
    return fields


def _kind(column: Column, stored: pa.DataType) -> Kind:
    if column.kind in ("int", "bool") or (column.kind == "decimal" and getattr(stored, "scale", 0) == 0):
        return "text" if pa.types.is_string(stored) else "integer"
    if column.kind in ("float", "decimal"):
        return "number"
    if pa.types.is_timestamp(stored):
        return "time"
    return "date" if column.kind == "date" else "text" if column.kind == "text" else "other"


def _widen(each: Field, values: pa.Array) -> None:
    each.width = max(each.width, compute.max(compute.binary_length(values.cast(pa.string()))).as_py() or 0)
    if each.kind != "text":
        largest = max(abs(end or 0) for end in compute.min_max(values).as_py().values())
        # A double would change a long id.
        each.kind = "text" if largest > _LARGEST_EXACT else "number" if largest > _LARGEST_INTEGER else each.kind
