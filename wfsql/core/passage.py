"""One unit's passage through one step, and the step's account of its factor."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from wfsql.core.binding import Binder, cell_label
from wfsql.core.findings import Cell, Findings, Target, Topic, precise
from wfsql.core.sample import ROW_NUMBER
from wfsql.sql import Query, Relation, Sql


@dataclass(frozen=True)
class Figures:
    """A small table. Each row has a name, and then numbers."""

    headings: Sequence[str]
    rows: Sequence[tuple[str, Sequence[float | None]]]


@dataclass
class Account:
    """Why a step gave a unit its factor."""

    parts: list[str | Figures] = field(default_factory=list)
    cell: str | None = None
    bound: str | None = None  # "floor" or "cap"
    # The factor that the printed figures give, found without looking at the resulting weight.
    factor: float | None = None

    def say(self, part: str | Figures) -> None:
        self.parts.append(part)

    def divide(self, top: float, bottom: float, form: str = "{} / {}") -> None:
        """The factor is this quotient."""
        self.factor = top / bottom if bottom else 0.0
        self.say(f"{form.format(precise(top), precise(bottom))} = {precise(self.factor)}")


@dataclass(frozen=True)
class Unit:
    binder: Binder  # of the sample
    rows: Relation  # the run's
    row: Mapping[str, Any]
    label: str  # such as `person_id=104`

    def weight(self, stage: int) -> float:
        return float(self.row[f"w{stage}"])

    def read(self, columns: Sequence[Sql], sharing: str = "row_no") -> list[list[Any]]:
        """Values from the sample: of this unit, or of all that have its value in a column of the run's rows."""
        inputs, value = self.binder.inputs(row_no=ROW_NUMBER), int(self.row[sharing])
        query = Query("core/passage:values", inputs=inputs, rows=self.rows, columns=columns, key=sharing, value=value)
        return [[row[f"v{i}"] for i in range(len(columns))] for row in self.binder.workspace.records(query)]

    def number(self, expression: str) -> float:
        return float(self.read([self.binder.number(expression).number])[0][0])

    def holds(self, condition: str) -> bool:
        return bool(self.read([self.binder.expression(condition).number])[0][0])

    def described(self, columns: Sequence[str]) -> str:
        """Such as `household_id=12`."""
        values = self.binder.columns(columns)
        return cell_label(values, self.read([value.text for value in values])[0])


@dataclass(frozen=True)
class Passage:
    unit: Unit
    stage: int
    findings: Findings
    # These follow from the step's adjustment.
    keys: Sequence[str]
    is_kept: bool  # false for a unit that the step drops for what it is, such as a nonrespondent
    cell_id: int | None
    target_ids: Sequence[int]

    @property
    def before(self) -> float:
        return self.unit.weight(self.stage - 1)

    @property
    def after(self) -> float:
        return self.unit.weight(self.stage)

    @cached_property
    def cells(self) -> list[Cell]:
        """All of the step's."""
        return [each for each in self.findings.cells if each.stage == self.stage]

    @cached_property
    def cell(self) -> Cell | None:
        return next((each for each in self.cells if each.cell_id == self.cell_id), None)

    @property
    def where(self) -> str:
        return "the whole sample" if not self.cell or self.cell.cell == "(all)" else f"[{self.cell.cell}]"

    @cached_property
    def targets(self) -> list[Target]:
        """All of the step's."""
        return [each for each in self.findings.targets if each.stage == self.stage]

    def details(self, topic: str) -> Topic:
        return self.findings.topics(self.stage).get(topic, {})

    def cell_details(self, topic: str) -> tuple[str | None, dict[str, float | None]]:
        """The label of the unit's cell, and its measures."""
        items = self.details(topic).items()
        return next(((label, each) for label, each in items if each.get("cell_id") == self.cell_id), (None, {}))

    def ends_at(self, weight: float) -> bool:
        return math.isclose(self.after, weight, rel_tol=1e-11)
