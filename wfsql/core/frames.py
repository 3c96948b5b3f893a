"""Turns a pandas, polars or Arrow frame into Arrow columns that every engine takes."""

from __future__ import annotations

from typing import Any

import duckdb
import pyarrow as pa

from wfsql.errors import DataError
from wfsql.inputs.headers import distinct_names

TITLE = "the data frame"
_UNREADABLE = (pa.ArrowException, duckdb.Error, ValueError, TypeError, OverflowError)
_PLAIN = (
    *(pa.types.is_integer, pa.types.is_float32, pa.types.is_float64, pa.types.is_boolean, pa.types.is_string),
    *(pa.types.is_large_string, pa.types.is_string_view, pa.types.is_date, pa.types.is_timestamp, pa.types.is_null),
)


def as_arrow(frame: Any) -> pa.Table:
    return read_frame(frame)[0]


def read_frame(frame: Any, *, totals: bool = False) -> tuple[pa.Table, dict[str, str]]:
    """The rows in their order, and the error for each column that cannot be used, whose values are left out."""
    if is_pandas := type(frame).__module__.startswith("pandas"):
        frame = _flat(frame, totals)
        headers = [" ".join(filter(None, map(str, each))) if isinstance(each, tuple) else str(each) for each in frame]
        columns = [frame.iloc[:, position] for position in range(len(headers))]
    else:
        frame = _streamed(frame)
        headers, columns = frame.column_names, frame.columns
    names, faults = distinct_names(headers, TITLE)
    arrays = []
    for name, column in zip(names, columns, strict=True):
        try:
            arrays.append(_plain(_from_pandas(column) if is_pandas else column))
        except _UNREADABLE as error:
            faults[name] = f"cannot read the column {name!r} of {TITLE}: {error}. Give it one plain type."
            arrays.append(pa.nulls(len(column), pa.string()))
    return pa.Table.from_arrays(arrays, names), faults


def _streamed(frame: Any) -> pa.Table:
    if isinstance(frame, pa.Table):
        return frame
    try:
        return pa.RecordBatchReader.from_stream(
            frame.collect() if type(frame).__name__ == "LazyFrame" else frame
        ).read_all()
    except _UNREADABLE as error:
        raise DataError(f"cannot read {TITLE}: {error}. Give each column one plain type.") from error


def _flat(frame: Any, totals: bool) -> Any:
    """A frame whose named index has become columns. A Series, and a crosstab of totals, become tidy."""
    is_series = not hasattr(frame, "columns")
    is_crosstab = totals and not is_series and None not in (*frame.index.names, *frame.columns.names)
    if is_crosstab and "total" not in frame.columns:
        frame, is_series = frame.stack(list(range(frame.columns.nlevels)), future_stack=True).dropna(), True
    if is_series:
        if not totals:
            return _flat(frame.to_frame(), totals)
        names = [frame.name] if list(frame.index.names) == [None] else frame.index.names
        if None in names:
            raise DataError("the Series does not say which column it counts. Name its index, with rename_axis.")
        return frame.rename_axis(names).rename("count" if "total" in names else "total").reset_index()
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def _from_pandas(column: Any) -> pa.Array:
    """Intervals and periods are the categories that they print as."""
    import pandas as pd

    held = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    if pd.api.types.infer_dtype(held, skipna=True) in ("interval", "period"):
        codes, values = pd.factorize(column)
        # An interval prints 17 or 17.0 by the type of its array, which a missing value changes.
        texts = pa.array([str(value) for value in values.astype(object)], pa.string())
        return texts.take(pa.array(codes, mask=codes < 0))
    return pa.array(column.sparse.to_dense() if isinstance(column.dtype, pd.SparseDtype) else column, from_pandas=True)


def _plain(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        held = column.type.value_type
        if pa.types.is_string_view(held):
            column = column.cast(pa.dictionary(column.type.index_type, held := pa.large_string()))
        column = column.cast(held)
    if pa.types.is_float16(column.type) or pa.types.is_decimal256(column.type):
        column = column.cast(pa.float64())
    if not any(test(column.type) for test in _PLAIN):
        # A type that DuckDB cannot take would spoil the transaction or the database that it is tried on.
        with duckdb.connect(config={"threads": 1}) as trial:
            trial.from_arrow(pa.table({"tried": column.slice(0, 100)})).create("tried")
    return column
