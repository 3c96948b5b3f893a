from __future__ import annotations

from wfsql.core.derivative import Derivative
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument


class DropIneligible(Step):
    """Give ineligible units a weight of 0. Nothing is redistributed."""

    key = "drop_ineligible"
    pools_rows = True
    drops_rows = True
    disposition = "ineligible"

    ineligible = Argument(kinds.CONDITION, "True for units outside the population.")

    def sentences(self) -> Sentences:
        yield say("ineligible")

    def account(self, passage: Passage, account: Account) -> None:
        account.factor = float(passage.is_kept)
        account.say(
            f"It is eligible ({self.ineligible} is false), and keeps its weight."
            if passage.is_kept
            else f"It is ineligible ({self.ineligible} is true)."
        )

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Plan):
    def __init__(self, step: DropIneligible, scope: Scope) -> None:
        self.ineligible = scope.sample.expression(step.ineligible)

    def prepare(self, rows: Rows) -> Adjustment:
        ineligible = rows.condition("ineligible", self.ineligible)
        return Adjustment.multiplying(rows.add("kept", f"1 - {ineligible}"))

    def backward(self, outcome: Outcome) -> Derivative:
        return Derivative()

    def report(self, outcome: Outcome) -> None:
        before, after = outcome.findings.stages[outcome.stage - 1 : outcome.stage + 1]
        outcome.detail("dropped", n=before.n_active - after.n_active, weight=before.sum_weights - after.sum_weights)
