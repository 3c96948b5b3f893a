"""Builds and reads Arrow tables through their buffers: pyarrow's own converters import pandas, which takes a second."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_NUMPY_TYPES = {"int": np.int64, "float": np.float64}


def from_arrays(columns: Mapping[str, Array]) -> pa.Table:
    return pa.Table.from_arrays([_numbers(values) for values in columns.values()], list(columns))


def from_rows(types: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> pa.Table:
    """A table whose columns are each `int`, `float`, `bool` or `str`. None is NULL."""
    columns = list(zip(*rows, strict=True)) or [()] * len(types)
    arrays = [_column(kind, values) for kind, values in zip(types.values(), columns, strict=True)]
    return pa.Table.from_arrays(arrays, list(types))


def from_records(record: Any, records: Iterable[Any]) -> pa.Table:
    """A table with a column for each field of the dataclass `record`."""
    types = {field.name: str(field.type).removesuffix(" | None") for field in fields(record)}
    return from_rows(types, ([getattr(each, name) for name in types] for each in records))


def to_arrays(table: pa.Table) -> dict[str, Array]:
    """Numeric columns as int64 or float64. NULL becomes NaN."""
    return {name: _to_numpy(column) for name, column in zip(table.column_names, table.columns, strict=True)}


def is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def _numbers(values: Array, valid: pa.Buffer | None = None) -> pa.Array:
    values = np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, pa.py_buffer(values)])


def _bits(flags: Iterable[bool]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(np.fromiter(flags, bool), bitorder="little"))


def _column(kind: str, values: Sequence[Any]) -> pa.Array:
    valid = _bits(value is not None for value in values)
    if kind == "bool":
        return pa.Array.from_buffers(pa.bool_(), len(values), [valid, _bits(map(bool, values))])
    if kind == "str":
        encoded = [(value or "").encode(errors="replace") for value in values]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        buffers = [valid, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
        return pa.Array.from_buffers(pa.string(), len(values), buffers)
    return _numbers(np.array([value or 0 for value in values], _NUMPY_TYPES[kind]), valid)


def _to_numpy(column: pa.ChunkedArray) -> Array:
    whole = pa.types.is_integer(column.type)
    dtype = np.int64 if whole and not column.null_count else np.float64
    if not len(column):
        return np.empty(0, dtype)
    if column.null_count or not (whole or pa.types.is_floating(column.type)):
        return np.array(column.to_pylist(), dtype)
    return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks if len(chunk)], dtype=dtype)
