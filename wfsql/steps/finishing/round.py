from __future__ import annotations

from functools import partial

from wfsql.core.derivative import Derivative
from wfsql.core.findings import precise
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.errors import counted
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query
from wfsql.steps.watches import watch


class Round(Step):
    """Round the weights, each to the nearest or so that their total is kept."""

    key = "round"

    digits = Argument(kinds.whole(-15, 15), "The decimal places to keep.", 0)
    method = Argument(kinds.choice("nearest", "preserve_total"), "Half to even, or largest remainders.", "nearest")

    def sentences(self) -> Sentences:
        yield say("round.multiple" if self.digits else "round.whole", unit=10.0**-self.digits)
        yield say(f"round.{self.method}")
        yield say("round.replicates")

    def account(self, passage: Passage, account: Account) -> None:
        before, after = passage.before, passage.after
        rule = "nearest" if self.method == "nearest" else "to keep the total, the largest remainders go up"
        account.say(
            f"{precise(before)} needs no rounding."
            if after == before
            else f"{precise(before)} is rounded {'up' if after > before else 'down'} to {precise(after)}, "
            f"a multiple of {precise(10.0**-self.digits)} ({rule})."
        )

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self)


class _Plan(Plan):
    def __init__(self, step: Round) -> None:
        self.step = step

    def prepare(self, rows: Rows) -> Adjustment:
        """Replicates are not rounded, since the jumps would swamp the variance. They take the full sample's ratio."""
        method, ratio = self.step.method, rows.name("ratio")
        context = {"w": rows.weight, "digits": self.step.digits}
        if method == "preserve_total":
            tie = rows.name("tie")
            rows.extend(
                "ties", "steps/finishing/round:tie_order", "The order of equal remainders.", column=tie, **context
            )
            context["tie"] = tie
        rows.extend("ratios", f"steps/finishing/round:{method}", "Rounded over unrounded.", column=ratio, **context)
        sql = partial(Query, "steps/finishing/round:apply", ratio=ratio, digits=self.step.digits)
        return Adjustment(sql, multiplier=ratio)

    def backward(self, outcome: Outcome) -> Derivative:
        return Derivative(held=("rounding",))

    def report(self, outcome: Outcome) -> None:
        before, after = outcome.findings.stages[outcome.stage - 1 : outcome.stage + 1]
        lost = before.n_active - after.n_active
        outcome.detail("rounding", n_to_zero=lost, change_in_sum=after.sum_weights - before.sum_weights)
        is_lost = "{before} <> 0 AND {after} = 0".format(**outcome.columns)
        watch(outcome, "rounded_to_zero", outcome.rows, is_lost, "weights were rounded to 0, which drops those units.")
        if lost:
            outcome.warn(
                "rounded_to_zero",
                f"{counted(lost, 'weight was', 'weights were')} rounded to 0, which drops those units. "
                "Keep more digits, or set a floor before rounding.",
            )
