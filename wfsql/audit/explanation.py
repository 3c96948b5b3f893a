"""One unit's weight, stage by stage."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from wfsql.audit.accounts import account_for
from wfsql.audit.passage import Account, Passage
from wfsql.audit.text import Shown, filled_table, precise, section
from wfsql.audit.unit import Unit, find_unit
from wfsql.report.summary import printable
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
                filled_table(["stage", "step", "cell", "held at", "factor", "weight"], rows, 4),
                *(section(f"Stage {each.stage}, {each.step}", each.reason.split("\n")) for each in reached),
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


def _or_blank(value: float | None) -> str:
    return "" if value is None else precise(value)


def explain(run: Run, key: Any) -> Explanation:
    unit = find_unit(run, key)
    final = run.findings.stages[-1]
    base = printable(f"From base_weight: {run.recipe.base_weight}.")
    stages = [ExplainedStage(0, "base", None, None, unit.weight(0), None, base)]
    stages += [_explained(unit, stage) for stage in range(1, run.last_stage + 1)]
    return Explanation(unit.label, stages, final.sum_weights / final.n_active)


def _explained(unit: Unit, stage: int) -> ExplainedStage:
    passage, found = Passage(unit, stage), unit.run.findings.stages[stage]
    step = found.step + (f", {found.method}" if found.method else "")
    if not passage.before:
        return ExplainedStage(stage, step, None, None, passage.after, None, "It was dropped earlier.")
    factor = passage.after / passage.before + 0.0
    account = _checked(account_for(passage), factor)
    return ExplainedStage(stage, step, account.cell, factor, passage.after, account.bound, "\n".join(account.lines))


UNRECONCILED = "Warning: these figures do not give the published factor"


def _checked(account: Account, factor: float) -> Account:
    """An audit must not vouch for a weight that its own figures do not give."""
    if account.factor is not None and not math.isclose(account.factor, factor, rel_tol=1e-7, abs_tol=1e-9):
        account.say(f"{UNRECONCILED}, {precise(factor)}. Were the published tables changed? Run the recipe again.")
    return account
