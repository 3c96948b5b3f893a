"""One unit's weight, stage by stage."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from wfsql.audit.text import Shown, indented, section
from wfsql.audit.unit import find_unit
from wfsql.core.findings import precise
from wfsql.core.passage import Account, Figures, Passage, Unit
from wfsql.errors import DataError, printable
from wfsql.report.summary import filled_table, table
from wfsql.running.earlier_waves import binder_at, wave_of
from wfsql.running.run import Run
from wfsql.sql.arrow import from_records


@dataclass(frozen=True)
class ExplainedStage:
    stage: int
    step: str
    cell: str | None
    factor: float | None  # None for the base weight, and once the unit is dropped
    weight: float
    bound: str | None  # "floor" or "cap", if it is held at one
    reason: str
    wave: str | None = None  # in a panel, the earlier run that took the stage


@dataclass(frozen=True, repr=False)
class Explanation(Shown):
    unit: str
    stages: Sequence[ExplainedStage]
    mean_weight: float  # of the units that end with a weight

    @property
    def weight(self) -> float:
        return self.stages[-1].weight

    def table(self) -> pa.Table:
        """A row for each stage."""
        return from_records(ExplainedStage, self.stages)

    def text(self) -> str:
        reached = [each for each in self.stages if each.stage == 0 or each.factor is not None]
        rows = [
            [
                str(each.stage),
                each.wave or "",
                each.step,
                each.cell or "",
                each.bound or "",
                _or_blank(each.factor),
                precise(each.weight),
            ]
            for each in reached
        ]
        factors = [precise(reached[0].weight), *(_or_blank(each.factor) for each in reached[1:])]
        return "\n\n".join(
            [
                printable(self._headline(reached)),
                filled_table(["stage", "wave", "step", "cell", "held at", "factor", "weight"], rows, range(5)),
                *(section(_heading(each), each.reason.split("\n")) for each in reached),
                *([f"{' × '.join(factors)} = {precise(self.weight)}"] if len(factors) > 1 else []),
            ]
        )

    def _headline(self, reached: Sequence[ExplainedStage]) -> str:
        opening = f"{self.unit} has the weight {precise(self.weight)}"
        if not self.weight:
            return f"{opening}: it drops out at stage {reached[-1].stage} ({reached[-1].step})."
        if self.mean_weight > 0:
            opening += f", {self.weight / self.mean_weight:.2f} times the mean weight"
        moves = [(abs(math.log(abs(each.factor))), each) for each in reached if each.factor and each.factor != 1]
        if not moves:
            return f"{opening}. No step changed it."
        most = max(moves, key=lambda move: move[0])[1]
        return f"{opening}. Stage {most.stage} ({most.step}) moved it most."


def _heading(stage: ExplainedStage) -> str:
    return printable(f"Stage {stage.stage}, {stage.step}" + (f", in {stage.wave}" if stage.wave else ""))


def _or_blank(value: float | None) -> str:
    return "" if value is None else precise(value)


def explain(run: Run, key: Any) -> Explanation:
    unit = find_unit(run, key)
    final = run.findings.stages[-1]
    base = printable(f"From base_weight: {run.recipe.base_weight}.")
    stages = [ExplainedStage(0, "base", None, None, unit.weight(0), None, base)]
    stages += [_explained(run, unit, stage) for stage in range(1, run.last_stage + 1)]
    stages = [replace(each, wave=wave_of(run.recipe, each.stage)) for each in stages]
    return Explanation(unit.label, stages, final.sum_weights / final.n_active)


def account_for(run: Run, unit: Unit, stage: int) -> Account:
    adjustment, row = run.adjustments[stage - 1], unit.row
    is_kept = not adjustment.multiplier or bool(row[adjustment.multiplier])
    cell_id = row[adjustment.cell_column] if adjustment.cell_column else None
    target_ids = [row[column] for column in adjustment.target_columns]
    unit = replace(unit, binder=binder_at(run, stage, "a"))
    passage = Passage(unit, stage, run.findings, adjustment.keys, is_kept, cell_id, target_ids)
    account = Account(cell=passage.cell.cell if passage.cell else None)
    try:
        run.recipe.steps[stage - 1].account(passage, account)
    except DataError:
        if not run.sample.table.if_absent:
            raise
        return Account(["Its reasons need columns that publish_columns leaves out."], account.cell)
    return account


def _explained(run: Run, unit: Unit, stage: int) -> ExplainedStage:
    found, before, after = run.findings.stages[stage], unit.weight(stage - 1), unit.weight(stage)
    step = found.step + (f", {found.method}" if found.method else "")
    if not before:
        return ExplainedStage(stage, step, None, None, after, None, "It was dropped earlier.")
    factor = after / before + 0.0
    account = _checked(account_for(run, unit, stage), factor)
    cell = None if account.cell == "(all)" else account.cell
    return ExplainedStage(stage, step, cell, factor, after, account.bound, "\n".join(map(_printed, account.parts)))


def _printed(part: str | Figures) -> str:
    if isinstance(part, str):
        return printable(part)
    rows = [[name, *map(_or_blank, figures)] for name, figures in part.rows]
    return "\n".join(indented(table(part.headings, rows, 1)))


UNRECONCILED = "Warning: these figures do not give the published factor"


def _checked(account: Account, factor: float) -> Account:
    """An audit must not vouch for a weight that its own figures do not give."""
    if account.factor is not None and not math.isclose(account.factor, factor, rel_tol=1e-7, abs_tol=1e-9):
        account.say(f"{UNRECONCILED}, {precise(factor)}. Were the published tables changed? Run the recipe again.")
    return account
