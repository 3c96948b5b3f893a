"""The columns of an export, and the types in which they are written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa
from pyarrow import compute

from wfsql.core.sample import Sample
from wfsql.core.table import Column
from wfsql.errors import counted
from wfsql.export.names import portable_names
from wfsql.sql import Name, Query, Sql, select

Kind = Literal["integer", "number", "text", "date", "time", "other"]

_TYPES = {"integer": pa.int32(), "number": pa.float64(), "text": pa.string(), "date": pa.date32()}
_LARGEST_INTEGER = 2_147_483_620  # Stata keeps those above for missing values
_LARGEST_EXACT = 2**53
_LARGEST_IN_EXCEL = 10**15 - 1  # it keeps 15 digits
_BATCH_ROWS = 100_000


@dataclass
class Field:
    name: str
    kind: Kind
    title: str = ""  # its name in the sample, or what it is
    sql: Sql = ""
    width: int = 0  # the bytes of its longest text
    labels: Mapping[str, str] = field(default_factory=dict)
    column: Column | None = None  # of the sample
    note: str = ""  # what the user should know of how it is written

    @property
    def label(self) -> str:
        """The source's variable label, or else what the name does not say."""
        return (self.column and self.column.title) or ("" if self.title == self.name else self.title)

    def make_text(self) -> None:
        self.kind, self.sql = "text", Query("macros:text", value=self.sql)

    def cast(self, values: pa.ChunkedArray) -> pa.ChunkedArray:
        if self.kind == "number" and pa.types.is_decimal(values.type):
            values = values.cast(pa.string())  # Arrow's direct cast does not give the nearest double
        return values.cast(_TYPES[self.kind]) if self.kind in _TYPES else values


def sample_fields(sample: Sample, columns: Sequence[Column], file_format: str) -> list[Field]:
    """Reads the columns once, since their values decide their types. Only Parquet keeps lists and the like."""
    workspace = sample.workspace

    def query(values: Sequence[Sql], limit: int | None = None) -> Query:
        named = {f"c{i}": value for i, value in enumerate(values)}
        return select(sample.table.relation, named, limit=limit)

    types = workspace.fetch(query([Name(column.name) for column in columns], 0)).schema.types
    fields = []
    names = portable_names([each.name for each in columns], file_format)
    for column, name, stored in zip(columns, names, types, strict=True):
        each = Field(name, _kind(column, stored), column.name, Name(column.name), 0, column.labels, column)
        if each.kind == "text" or (each.kind == "other" and file_format != "parquet"):
            each.make_text()
        fields.append(each)
    largest_exact = _LARGEST_IN_EXCEL if file_format == "xlsx" else _LARGEST_EXACT
    _settle_unusual(sample, fields, largest_exact)
    if measured := [each for each in fields if each.kind in ("integer", "text")]:
        for batch in workspace.engine.stream(workspace.sql(query([each.sql for each in measured])), _BATCH_ROWS):
            for each, values in zip(measured, batch.columns, strict=True):
                _widen(each, values, largest_exact)
    return fields


def _settle_unusual(sample: Sample, fields: Sequence[Field], largest_exact: int) -> None:
    """A database's dates may be infinite, and its decimals NaN, neither of which Arrow's types can hold."""
    for each in fields:
        if each.kind in ("date", "time"):
            query = Query("export/rows:dates", source=sample.table.relation, value=each.sql)
            if count := sample.workspace.records(query)[0]["outside"]:
                each.make_text()
                each.note = (
                    f"{each.title} is written as text, since {counted(count, 'value is', 'values are')} infinite or "
                    "outside the years 1 to 9999."
                )
        elif each.column and each.column.kind == "decimal":
            query = Query("export/rows:decimals", source=sample.table.relation, value=each.sql)
            found = sample.workspace.records(query)[0]
            if found["fractions"] or (found["not_finite"] and (found["largest"] or 0) < largest_exact):
                each.kind = "number"
                each.sql = Query("macros:double", value=each.sql) if found["not_finite"] else each.sql
            elif found["not_finite"]:
                each.make_text()


def _kind(column: Column, stored: pa.DataType) -> Kind:
    if column.kind in ("int", "bool") or (column.kind == "decimal" and getattr(stored, "scale", 0) == 0):
        return "text" if pa.types.is_string(stored) else "integer"
    if column.kind in ("float", "decimal"):
        return "number"
    if pa.types.is_timestamp(stored):
        return "time"
    return "date" if column.kind == "date" else "text" if column.kind == "text" else "other"


def _widen(each: Field, values: pa.Array, largest_exact: int) -> None:
    each.width = max(each.width, compute.max(compute.binary_length(values.cast(pa.string()))).as_py() or 0)
    if each.kind != "text":
        largest = max(abs(end or 0) for end in compute.min_max(values).as_py().values())
        # A double would change a long id.
        each.kind = "text" if largest > largest_exact else "number" if largest > _LARGEST_INTEGER else each.kind
