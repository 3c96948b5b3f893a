"""A base weight that is the final weight of a published run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration, Kind


class _Arguments(Declaration):
    run = Argument(kinds.TEXT, "The name of the published run, in the same database and schema.")
    partition = Argument(kinds.optional(kinds.CATEGORY), "Its period, if it has partition_by.", None)


class EarlierRun(str):
    """It reads as `the run wave1`."""

    declared: _Arguments

    def written(self) -> dict[str, Any]:
        return self.declared.written()


def _base_weight(value: Any) -> str:
    if not isinstance(value, Mapping):
        return value if isinstance(value, EarlierRun) else kinds.EXPRESSION.parse(value)
    declared = _Arguments(value)
    found = EarlierRun(f"the run {declared.run}" + (f", {declared.partition}" if declared.partition else ""))
    found.declared = declared
    return found


BASE_WEIGHT = Kind(
    "an expression, or a mapping with run",
    _base_weight,
    {"anyOf": [kinds.EXPRESSION.schema, kinds.nested(_Arguments).schema]},
)
