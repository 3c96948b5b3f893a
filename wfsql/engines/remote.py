"""What PostgreSQL and Spark share: files are read by a DuckDB in memory, and their rows are uploaded."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
from duckdb import DuckDBPyConnection

from wfsql.engines import duckdb
from wfsql.engines.base import Engine, Rows, Settings
from wfsql.errors import EngineError

_UPLOAD_ROWS = 100_000
_WIDER = {
    **dict.fromkeys([pa.int8(), pa.uint8()], pa.int16()),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
    pa.float16(): pa.float32(),
    pa.date64(): pa.date32(),
}
_KEPT = (pa.types.is_signed_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_date32)


class RemoteEngine(Engine):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._reader: Engine | None = None

    def file_reader(self) -> DuckDBPyConnection:
        self._reader = self._reader or duckdb.connect(None, replace(self.settings, schema=None))
        return self._reader.file_reader()

    def close(self) -> None:
        if self._reader:
            self._reader.close()
        super().close()


def mebibytes(size: str) -> int:
    """A memory limit, spelled as DuckDB takes it."""
    found = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([KMGT])(I?)B?\s*", size.upper())
    if not found:
        raise EngineError(f"the memory limit {size!r} is not a size such as 500MB or 4GB.")
    number, unit, binary = found.groups()
    return int(float(number) * (1024 if binary else 1000) ** ("KMGT".index(unit) + 1) / 2**20)


def plain_schema(schema: pa.Schema) -> pa.Schema:
    """The columns, in the types that every database has. Any other becomes text."""
    return pa.schema([(field.name, _plain_type(field.type)) for field in schema])


def _plain_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_dictionary(kind):
        return _plain_type(kind.value_type)
    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", kind.tz and "UTC")
    if pa.types.is_decimal(kind) and kind.precision <= 38:
        return pa.decimal128(kind.precision, kind.scale)
    return _WIDER.get(kind, kind if any(test(kind) for test in _KEPT) else pa.string())


def plain_batches(rows: Rows) -> Iterator[pa.RecordBatch]:
    schema = plain_schema(rows.schema)
    try:
        for batch in rows.to_batches() if isinstance(rows, pa.Table) else rows:
            for start in range(0, len(batch), _UPLOAD_ROWS):
                columns = batch.slice(start, _UPLOAD_ROWS).columns
                yield pa.RecordBatch.from_arrays(list(map(_converted, columns, schema.types)), schema=schema)
    except (pa.ArrowException, OSError) as error:
        raise EngineError(f"cannot read the rows to upload: {error}") from error


def _converted(column: pa.Array, kind: pa.DataType) -> pa.Array:
    if column.type == kind:
        return column
    if pa.types.is_dictionary(column.type):
        return _converted(column.dictionary, kind).take(column.indices)
    if not isinstance(column.type, pa.BaseExtensionType):
        try:
            return column.cast(kind, safe=not pa.types.is_timestamp(kind))
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            pass
    return pa.array([None if value is None else str(value) for value in column.to_pylist()], kind)
