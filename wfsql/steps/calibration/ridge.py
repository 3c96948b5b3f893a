"""The cost of each model-matrix column under ridge calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from wfsql.errors import DataError, listing, suggestion
from wfsql.models.model_matrix import MatrixColumn
from wfsql.sql.arrow import Array


def ridge_costs(penalty: float | Mapping[str, float], columns: Sequence[MatrixColumn]) -> Array:
    if not isinstance(penalty, Mapping):
        return np.full(len(columns), penalty)
    names = {column: _names(column) for column in columns}
    known = {name.casefold(): name for each in names.values() for name in each}
    for key in penalty:
        if key.casefold() not in known:
            raise DataError(f"penalty names {key!r}, which the formula lacks. {suggestion(key, list(known.values()))}")
    costs = {key.casefold(): cost for key, cost in penalty.items()}
    found = {
        column: [costs[name.casefold()] for name in names[column] if name.casefold() in costs] for column in columns
    }
    if missing := [column.name for column in columns if not found[column]]:
        raise DataError(f"penalty has no cost for {listing(missing)}. Add them, or a default.")
    return np.array([found[column][0] for column in columns])


def _names(column: MatrixColumn) -> list[str]:
    """What a penalty may call the column, from the most specific to the least."""
    term = ":".join(variable.label for variable in column.term)
    variables = [name for variable in column.term for name in (variable.label, variable.expression)]
    return [name for name in (column.name, term, *variables, "default") if name]
