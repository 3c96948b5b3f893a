"""One unit's passage through one step, with what the run found there."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

from wfsql.audit.text import indented, precise
from wfsql.audit.unit import Unit
from wfsql.core.findings import Cell, Target
from wfsql.core.step import Adjustment, Step
from wfsql.report.summary import printable, table


@dataclass
class Account:
    """Why a step gave a unit its factor."""

    lines: list[str] = field(default_factory=list)
    cell: str | None = None
    bound: str | None = None  # "floor" or "cap"
    # The factor that the printed figures give, found without looking at the resulting weight.
    factor: float | None = None

    def say(self, sentence: str) -> None:
        self.lines.append(printable(sentence))

    def tabulate(self, headings: list[str], rows: list[tuple[str, list[float | None]]]) -> None:
        cells = [[name, *("" if each is None else precise(each) for each in figures)] for name, figures in rows]
        self.lines += indented(table(headings, cells, 1))


@dataclass(frozen=True)
class Passage:
    unit: Unit
    stage: int

    @property
    def step(self) -> Step:
        return self.unit.run.recipe.steps[self.stage - 1]

    @property
    def adjustment(self) -> Adjustment:
        return self.unit.run.adjustments[self.stage - 1]

    @property
    def before(self) -> float:
        return self.unit.weight(self.stage - 1)

    @property
    def after(self) -> float:
        return self.unit.weight(self.stage)

    @property
    def is_kept(self) -> bool:
        """False for a unit that the step drops for what it is, such as a nonrespondent."""
        return not self.adjustment.multiplier or bool(self.unit.row[self.adjustment.multiplier])

    @property
    def cell_id(self) -> int | None:
        return self.unit.row[self.adjustment.cell_column] if self.adjustment.cell_column else None

    @cached_property
    def cell(self) -> Cell | None:
        cells = self.unit.run.findings.cells
        return next((each for each in cells if each.stage == self.stage and each.cell_id == self.cell_id), None)

    @cached_property
    def targets(self) -> list[Target]:
        """All of the step's."""
        return [each for each in self.unit.run.findings.targets if each.stage == self.stage]

    def details(self, topic: str) -> dict[str | None, dict[str, float | None]]:
        """By item, and then by measure."""
        found: dict[str | None, dict[str, float | None]] = {}
        for each in self.unit.run.findings.details:
            if each.stage == self.stage and each.topic == topic:
                found.setdefault(each.item, {})[each.measure] = each.value
        return found

    def cell_details(self, topic: str) -> tuple[str | None, dict[str, float | None]]:
        """The label of the unit's cell, and its measures."""
        items = self.details(topic).items()
        return next(((label, each) for label, each in items if each.get("cell_id") == self.cell_id), (None, {}))

    def ends_at(self, weight: float | None) -> bool:
        return weight is not None and math.isclose(self.after, weight, rel_tol=1e-11)
