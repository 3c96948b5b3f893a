"""Finds one unit of a run by its id."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from wfsql.core.binding import NUMERIC_KINDS, Binder, Value, cell_label
from wfsql.core.passage import Unit
from wfsql.core.sample import ROW_NUMBER
from wfsql.errors import DataError, counted, listing
from wfsql.recipe.kinds import category_text
from wfsql.running.run import Run
from wfsql.sql import Query, Sql, Text


def sample_binder(run: Run) -> Binder:
    """What it reads does not count among the columns that the weights depend on."""
    return Binder(run.workspace, replace(run.sample.table, used={}), "a")


def find_unit(run: Run, key: Any) -> Unit:
    """`key` is a value, or for several id columns a sequence, a mapping, or text such as `12/3`."""
    binder = sample_binder(run)
    ids = binder.columns(run.sample.ids)
    texts = _id_texts(run.sample.ids, key)
    inputs = binder.inputs(row_no=ROW_NUMBER)
    wanted = [_comparison(value, text) for value, text in zip(ids, texts, strict=True)]
    label = cell_label([replace(value, labels={}) for value in ids], texts)
    found = run.workspace.records(Query("audit/unit:find", inputs=inputs, rows=run.rows, wanted=wanted))
    if len(found) != 1:
        first = run.workspace.records(Query("audit/unit:first_ids", inputs=inputs, ids=ids))
        examples = listing("/".join(row.values()) for row in first)
        raise DataError(f"no unit of {run.sample.table.title} has {label}. Its first ids are {examples}.")
    return Unit(binder, run.rows, found[0], label)


def _id_texts(names: Sequence[str], key: Any) -> list[str]:
    if isinstance(key, Mapping):
        given = {str(name).casefold(): value for name, value in key.items()}
        if given.keys() != {name.casefold() for name in names}:
            raise DataError(f"the id is {listing(names)}, but the mapping has {listing(key)}.")
        key = [given[name.casefold()] for name in names]
    parts = list(key) if isinstance(key, list | tuple) else [key]
    if len(parts) == 1 < len(names) and isinstance(parts[0], str):
        parts = list(parts[0].split("/"))
    if len(parts) != len(names):
        raise DataError(f"the id is {listing(names)}, so give {counted(len(names), 'value')}, not {len(parts)}.")
    try:
        return [category_text(part) for part in parts]
    except ValueError:
        raise DataError(f"{key!r:.80} cannot be an id. Give a value of {listing(names)}.") from None


def _comparison(value: Value, text: str) -> tuple[Sql, Sql | float]:
    """Numbers are compared as numbers, so that 7, 7.0 and 007 are one id."""
    try:
        number = Decimal(text) if value.kind in NUMERIC_KINDS else None
    except InvalidOperation:
        number = None
    if number is None or not number.is_finite() or abs(number.adjusted()) > 37:
        return value.text, Text(text)
    if value.kind == "float":
        return value.sql, float(number)
    return value.sql, str(int(number)) if number == int(number) else f"{number:f}"
