"""An Arrow table that shows a row to a line, at a prompt and in a notebook."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

import pyarrow as pa

from wfsql.report.tables import table_html, table_text

SHOWN_ROWS = 60


def _still_shown(method: Callable[..., pa.Table]) -> Callable[..., pa.Table]:
    @wraps(method)
    def call(*arguments: Any, **keywords: Any) -> pa.Table:
        return shown(method(*arguments, **keywords))

    return call


class ResultTable(pa.Table):  # type: ignore[misc]
    """A `pyarrow.Table` in all but how it prints."""

    __slots__ = ()

    def __repr__(self) -> str:
        return table_text(self, SHOWN_ROWS)

    def _repr_html_(self) -> str:
        return table_html(self, SHOWN_ROWS)

    filter = _still_shown(pa.Table.filter)
    select = _still_shown(pa.Table.select)
    slice = _still_shown(pa.Table.slice)
    take = _still_shown(pa.Table.take)


def shown(rows: pa.Table) -> pa.Table:
    """The same rows, uncopied, as a ResultTable.

    pyarrow cannot construct a subclass, and its C++ side rejects an object that only imitates a table. So an empty
    instance and a private table trade their fields: each still owns exactly what it will release.
    """
    if sys.implementation.name != "cpython" or isinstance(rows, ResultTable):
        return rows
    full, empty = pa.Table.slice(rows, 0), ResultTable.__new__(ResultTable)
    start = object.__basicsize__
    fields = ctypes.c_char * (pa.Table.__basicsize__ - start)
    first, second = fields.from_address(id(full) + start), fields.from_address(id(empty) + start)
    first.raw, second.raw = second.raw, first.raw
    return empty
