"""The ways in which a run's steps divide its units into cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wfsql.core.binding import Binder, Value, cell_label
from wfsql.core.findings import Cell
from wfsql.errors import DataError
from wfsql.running.run import Run


@dataclass(frozen=True)
class Linked:
    """A column of the run's rows numbers the cells."""

    column: str
    cells: Mapping[int, Cell]

    def label(self, key: Sequence[Any]) -> str | None:
        return self.cells[key[0]].cell if key[0] in self.cells else None


@dataclass(frozen=True)
class Crossed:
    """The cells are the combinations of some values of the sample."""

    values: Sequence[Value]
    cells: Mapping[int, Cell] = field(default_factory=dict)

    def label(self, key: Sequence[Any]) -> str | None:
        return cell_label(self.values, key)


Grouping = Linked | Crossed


def step_groupings(run: Run, stage: int | None, binder: Binder) -> dict[str, Grouping]:
    """By the names of their variables, which pair them with the other run's."""
    if stage is None:
        return {}
    adjustment, step = run.adjustments[stage - 1], run.recipe.steps[stage - 1]
    cells = {each.cell_id: each for each in run.findings.cells if each.stage == stage}
    targets = [each for each in run.findings.targets if each.stage == stage]
    if adjustment.target_columns:
        names = list(dict.fromkeys(each.variable for each in targets))
        if len(names) != len(adjustment.target_columns):
            names = [str(number) for number in range(len(adjustment.target_columns))]
        return {name: Linked(column, cells) for name, column in zip(names, adjustment.target_columns, strict=True)}
    if not targets:
        return {"": Linked(adjustment.cell_column, cells)} if adjustment.cell_column and len(cells) > 1 else {}
    try:
        return {name: Crossed(values) for name, values in step.crossings(targets, binder).items()}
    except DataError:
        if not binder.table.if_absent:
            raise
        return {}  # publish_columns left its columns out
