from __future__ import annotations

from wfsql.core.derivative import Derivative
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query


class DropIneligible(Step):
    """Give ineligible units a weight of 0. Nothing is redistributed."""

    key = "drop_ineligible"
    drops_rows = True

    ineligible = Argument(kinds.CONDITION, "True for units outside the population.")

    @property
    def pools_rows(self) -> bool:
        return True

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Plan):
    def __init__(self, step: DropIneligible, scope: Scope) -> None:
        self.ineligible = scope.sample.expression(step.ineligible)

    def prepare(self, rows: Rows) -> Adjustment:
        ineligible = rows.condition("ineligible", self.ineligible)
        return Adjustment.multiplying(
            rows.add("kept", Query("steps/response/drop_ineligible:kept", ineligible=ineligible))
        )

    def backward(self, outcome: Outcome) -> Derivative:
        return Derivative()

    def report(self, outcome: Outcome) -> None:
        before, after = outcome.findings.stages[outcome.stage - 1 : outcome.stage + 1]
        outcome.detail("dropped", n=before.n_active - after.n_active, weight=before.sum_weights - after.sum_weights)
