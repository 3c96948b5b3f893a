"""Finds one unit of a run by its id, and reads its values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from wfsql.core.binding import NUMERIC_KINDS, Binder, Value, cell_label
from wfsql.core.sample import ROW_NUMBER
from wfsql.errors import DataError, counted, listing
from wfsql.recipe.kinds import category_text
from wfsql.running.run import Run
from wfsql.sql import Query, Sql, Text


def sample_binder(run: Run) -> Binder:
    """What it reads does not count among the columns that the weights depend on."""
    return Binder(run.workspace, replace(run.sample.table, used={}), "a")


@dataclass(frozen=True)
class Unit:
    run: Run
    binder: Binder
    label: str  # such as `person_id=104`
    row: Mapping[str, Any]  # of the run's rows

    def weight(self, stage: int) -> float:
        return float(self.row[f"w{stage}"])

    def read(self, columns: Sequence[Sql], sharing: str = "row_no") -> list[list[Any]]:
        """Values from the sample: of this unit, or of all that have its value in a column of the run's rows."""
        query = Query(
            "audit/unit:values",
            inputs=self.binder.inputs(row_no=ROW_NUMBER),
            rows=self.run.rows,
            columns=columns,
            key=sharing,
            value=int(self.row[sharing]),
        )
        return [[row[f"v{i}"] for i in range(len(columns))] for row in self.run.workspace.records(query)]

    def number(self, expression: str) -> float:
        return float(self.read([self.binder.number(expression).number])[0][0])

    def holds(self, condition: str) -> bool:
        return bool(self.read([self.binder.expression(condition).number])[0][0])

    def described(self, columns: Sequence[str]) -> str:
        """Such as `household_id=12`."""
        values = self.binder.columns(columns)
        return cell_label(values, self.read([value.text for value in values])[0])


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
    return Unit(run, binder, label, found[0])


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
