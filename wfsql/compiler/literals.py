"""Rows as SQL, with their values and types exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from wfsql.errors import DataError
from wfsql.sql import Dialect
from wfsql.sql.arrow import is_text
from wfsql.sql.fragments import RENDERING, Fragment


@dataclass(frozen=True)
class WrittenRows(Fragment):
    """A SELECT that is already laid out, with a line for each row."""

    rows: pa.Table

    def __str__(self) -> str:
        dialect = RENDERING.get().dialect
        types, writers = zip(*(_type_of(field, dialect) for field in self.rows.schema), strict=True)
        names = [f"c{i}" for i in range(len(types))]
        columns = ",\n    ".join(
            f"CAST({name} AS {kind}) AS {dialect.quote(field.name)}"
            for name, kind, field in zip(names, types, self.rows.schema, strict=True)
        )
        # Sorted, so that the same data give the same file.
        values = sorted(
            zip(*(column.to_pylist() for column in self.rows.columns), strict=True),
            key=lambda row: [(value is None, value) for value in row],
        )
        lines = [
            ", ".join("NULL" if value is None else write(value) for write, value in zip(writers, row, strict=True))
            for row in values or [(None,) * len(names)]
        ]
        listed = ",\n".join(f"    ({line})" for line in lines)
        where = "" if values else "\n  WHERE FALSE"
        return f"  SELECT\n    {columns}\n  FROM (VALUES\n{listed}\n  ) AS written ({', '.join(names)}){where}"


def _type_of(field: pa.Field, dialect: Dialect) -> tuple[str, Callable[[Any], str]]:
    kind, types = field.type.value_type if pa.types.is_dictionary(field.type) else field.type, pa.types

    def as_text(value: Any) -> str:
        return dialect.string(str(value))

    if types.is_boolean(kind):
        return "BOOLEAN", lambda value: str(value).upper()
    if types.is_uint64(kind):
        return "DECIMAL(20, 0)", as_text
    if types.is_integer(kind) or types.is_null(kind):
        return "BIGINT", str
    if types.is_floating(kind):
        return dialect.double if types.is_float64(kind) else "REAL", dialect.real
    if types.is_decimal(kind):
        return f"DECIMAL({kind.precision}, {kind.scale})", lambda value: as_text(f"{value:f}")
    if is_text(kind):
        return dialect.text, as_text
    if types.is_date(kind):
        return "DATE", as_text
    if types.is_timestamp(kind) and kind.tz is None:
        return dialect.timestamp, as_text
    raise DataError(f"the column {field.name!r} is of type {kind}, which cannot be written into SQL. Make it text.")
