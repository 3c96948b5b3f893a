"""PostgreSQL's types, to and from Arrow's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from wfsql.engines.base import ColumnKind
from wfsql.sql.arrow import from_rows

if TYPE_CHECKING:
    from psycopg import Column

NUMERIC = 1700
# By the number that PostgreSQL gives each type.
_TYPES: dict[int, tuple[str, ColumnKind, pa.DataType]] = {
    16: ("BOOLEAN", "bool", pa.bool_()),
    20: ("BIGINT", "int", pa.int64()),
    21: ("SMALLINT", "int", pa.int16()),
    23: ("INTEGER", "int", pa.int32()),
    700: ("REAL", "float", pa.float32()),
    701: ("DOUBLE PRECISION", "float", pa.float64()),
    1082: ("DATE", "date", pa.date32()),
    1114: ("TIMESTAMP", "other", pa.timestamp("us")),
    1184: ("TIMESTAMPTZ", "other", pa.timestamp("us", "UTC")),
    25: ("TEXT", "text", pa.string()),
}
_NAMES = {arrow: name for name, _, arrow in _TYPES.values()}
UUID = 2950


def type_name(kind: pa.DataType) -> str:
    return f"NUMERIC({kind.precision}, {kind.scale})" if pa.types.is_decimal(kind) else _NAMES[kind]


def column_kind(oid: int, is_text: bool) -> ColumnKind:
    if oid in _TYPES:
        return _TYPES[oid][1]
    return "decimal" if oid == NUMERIC else "text" if is_text or oid == UUID else "other"


def arrow_schema(columns: Sequence[Column], values: Callable[[int], Sequence[Decimal | None]]) -> pa.Schema:
    """A NUMERIC of no declared size, such as a sum of integers, takes its type from its `values`."""

    def arrow_type(position: int, column: Column) -> pa.DataType:
        if column.type_code != NUMERIC:
            return _TYPES[column.type_code][2] if column.type_code in _TYPES else pa.string()
        if column.precision and 0 <= (column.scale or 0) <= column.precision <= 38:
            return pa.decimal128(column.precision, column.scale or 0)
        numbers = [value for value in values(position) if value is not None]
        if not all(value.is_finite() and value == value.to_integral_value() for value in numbers):
            return pa.float64()
        largest = max((value.copy_abs() for value in numbers), default=0)
        return pa.int64() if largest < 2**63 else pa.decimal128(38, 0) if largest < 10**38 else pa.float64()

    return pa.schema([(column.name, arrow_type(position, column)) for position, column in enumerate(columns)])


def arrow_batch(rows: Sequence[Sequence[Any]], schema: pa.Schema) -> pa.RecordBatch:
    columns = list(zip(*rows, strict=True)) or [()] * len(schema)
    return pa.RecordBatch.from_arrays(list(map(_array, columns, schema.types)), schema=schema)


def _array(values: Sequence[Any], kind: pa.DataType) -> pa.Array:
    convert: type
    if pa.types.is_integer(kind):
        convert = int
    elif pa.types.is_floating(kind):
        convert = float
    elif kind in (pa.bool_(), pa.string()):
        convert = bool if kind == pa.bool_() else str
    else:
        return pa.array(values, kind)
    rows = ((None if value is None else convert(value),) for value in values)
    array = from_rows({"value": convert.__name__}, rows)[0].combine_chunks()
    return array if array.type == kind else array.cast(kind)
