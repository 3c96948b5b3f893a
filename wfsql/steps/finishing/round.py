from __future__ import annotations

from functools import partial

from wfsql.core.derivative import Derivative
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Outcome, Plan, Scope, Step
from wfsql.core.weights import Weights
from wfsql.errors import counted
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query


class Round(Step):
    """Round the weights, each to the nearest or so that their total is kept."""

    key = "round"

    digits = Argument(kinds.whole(-15, 15), "The decimal places to keep.", 0)
    method = Argument(kinds.choice("nearest", "preserve_total"), "Half to even, or largest remainders.", "nearest")

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self)


class _Plan(Plan):
    def __init__(self, step: Round) -> None:
        self.step = step

    def prepare(self, rows: Rows) -> Adjustment:
        sql = partial(Query, f"steps/finishing/round:{self.step.method}", digits=self.step.digits)
        return Adjustment(sql, () if self.step.method == "nearest" else ("row_no",), proportional=False)

    def fit(self, weights: Weights) -> Fitted:
        if self.step.method == "nearest":
            return Fitted()
        query = Query("steps/finishing/round:cuts", units=weights.units(scans=2), digits=self.step.digits)
        comment = "The last weight to be rounded up, in order of remainder and then of id."
        return Fitted({"cuts": weights.workspace.table("cuts", query, comment)})

    def backward(self, outcome: Outcome) -> Derivative:
        return Derivative(held=("rounding",))

    def report(self, outcome: Outcome) -> None:
        before, after = outcome.findings.stages[outcome.stage - 1 : outcome.stage + 1]
        lost = before.n_active - after.n_active
        outcome.detail("rounding", n_to_zero=lost, change_in_sum=after.sum_weights - before.sum_weights)
        if lost:
            outcome.warn(
                "rounded_to_zero",
                f"{counted(lost, 'weight was', 'weights were')} rounded to 0, which drops those units. "
                "Keep more digits, or set a floor before rounding."
                + (" Round last: later steps may leave them out of replicates too." if outcome.later_steps else ""),
            )
