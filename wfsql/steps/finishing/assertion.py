from __future__ import annotations

from wfsql.core.derivative import Derivative
from wfsql.core.findings import figure
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.errors import DataError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query

# For each argument: what it bounds, and how that figure breaks the bound.
_RULES = {"max_deff": ("deff", ">"), "max_weight_ratio": ("weight_ratio", ">"), "min_n_eff": ("n_eff", "<")}


class Assertion(Step):
    """Stop, or warn, if the full sample's weights at this point break a limit."""

    key = "assert"
    needs_any = tuple(_RULES)
    rescaled_cells = ()

    max_deff = Argument(kinds.optional(kinds.POSITIVE), "The largest Kish design effect.", None)
    max_weight_ratio = Argument(kinds.optional(kinds.POSITIVE), "The largest weight over its base weight.", None)
    min_n_eff = Argument(kinds.optional(kinds.POSITIVE), "The least effective sample size.", None)
    on_fail = Argument(kinds.choice("error", "warning"), "What a broken limit is.", "error")

    def sentences(self) -> Sentences:
        yield say("assert.checks", checks=tuple(say(f"assert.{name}") for name in _RULES if name in self.given))
        yield say(f"assert.{self.on_fail}")

    def account(self, passage: Passage, account: Account) -> None:
        account.factor = 1.0
        account.say("A check of the whole sample, which changes no weight.")

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self)


class _Plan(Plan):
    def __init__(self, step: Assertion) -> None:
        self.step = step
        self.broken: list[str] = []

    def prepare(self, rows: Rows) -> Adjustment:
        workspace = rows.workspace
        query = Query("steps/finishing/assertion:figures", rows=rows.relation, w=rows.weight)
        figures = workspace.table("figures", query, "The figures that the recipe sets limits on.")
        self.figures = workspace.records(figures)[0]
        for argument, (name, breaks) in _RULES.items():
            if limit := self.step.given.get(argument):
                condition = Query("steps/finishing/assertion:broken", figure=name, breaks=breaks, limit=limit)
                offenders = workspace.where(figures, condition, "offenders")
                if self.step.on_fail == "error":
                    workspace.guard(offenders, f"assertion fails ({rows.place}): {name} breaks {argument}: {limit:g}.")
                else:
                    found = Query("steps/watches:found", source=figures, condition=condition, item=None)
                    workspace.watch(
                        rows.stage, "assertion", found, f"assertion fails: {name} breaks {argument}: {limit:g}."
                    )
                if workspace.count(offenders):
                    self.broken.append(f"{name} is {figure(self.figures[name])}, against {argument}: {limit:g}")
        if self.broken and self.step.on_fail == "error":
            raise DataError(f"{'; '.join(self.broken)}. Trim or coarsen an earlier step, or relax the limit.")
        return Adjustment.multiplying(None)

    def backward(self, outcome: Outcome) -> Derivative:
        return Derivative()

    def report(self, outcome: Outcome) -> None:
        outcome.detail("assertion", **self.figures)
        if self.broken:
            outcome.warn("assertion", f"{'; '.join(self.broken)}.")
