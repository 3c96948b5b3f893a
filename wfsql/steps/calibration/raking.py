from __future__ import annotations

import math

from wfsql.core.findings import precise
from wfsql.core.passage import Account, Figures, Passage
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.steps.calibration.margins import TIDY_TOTALS, CountArguments, Margins
from wfsql.steps.calibration.raking_plan import RakingPlan
from wfsql.steps.calibration.verdicts import say_missed


class _ToCounts(CountArguments):
    needs_any = ("totals", "margins")

    totals = Argument(TIDY_TOTALS, "Tidy tables: category columns, crossed, and a count column.", ())

    @property
    def pools_rows(self) -> bool:
        return True

    @property
    def has_targets(self) -> bool:
        return True

    def account(self, passage: Passage, account: Account) -> None:
        by_id = {target.target_id: target for target in passage.targets}
        targets = [by_id[number] for number in passage.target_ids]
        account.cell = "; ".join(target.name for target in targets)
        if len(targets) == 1:
            account.say(f"The weights of [{targets[0].name}] are scaled to its total.")
            account.divide(targets[0].target, targets[0].before, "target {} / before {}")
        else:
            multipliers = [target.multiplier or 0.0 for target in targets]
            account.factor = math.prod(multipliers)
            account.say(
                "It takes the multiplier of its category in each table. They are found together, sweep by sweep."
            )
            rows = [(each.name, [each.before, each.target, each.achieved, each.multiplier]) for each in targets]
            account.say(Figures(["category", "sum before", "target", "sum after", "multiplier"], rows))
            account.say(f"{' × '.join(map(precise, multipliers))} = {precise(account.factor)}")
        say_missed(account, targets)


class Raking(_ToCounts, Step):
    """Scale the weights to each table of totals in turn, until all are met."""

    key = "calibrate"
    method_name = "raking"
    is_default = True

    maxit = Argument(kinds.ITERATIONS, "The most sweeps.", 50)
    tol = Argument(kinds.POSITIVE, "The relative gap within which a target is met.", 1e-6)

    def check(self) -> None:
        self.check_counts(self.totals)

    def sentences(self) -> Sentences:
        yield say("raking.how")
        yield from self.target_sentences(self.totals)
        yield say("raking.stop")

    def plan(self, scope: Scope) -> Plan:
        return RakingPlan(Margins(self, self.totals, scope), self.maxit, self.tol, allows_unfilled=False)


class Poststratify(_ToCounts, Step):
    """Scale the weights of each cell of one table to its total."""

    key = "calibrate"
    method_name = "poststratify"

    def check(self) -> None:
        if (tables := len(self.totals) + len(self.margins or ())) != 1:
            raise RecipeError(
                f"post-stratification takes one table of totals or one margin, but there are {tables}. "
                "Cross them in one table, or use method: raking."
            )
        self.check_counts(self.totals)

    def sentences(self) -> Sentences:
        yield say("poststratify")
        yield from self.target_sentences(self.totals)

    def plan(self, scope: Scope) -> Plan:
        return RakingPlan(Margins(self, self.totals, scope), maxit=1, tol=1e-9, allows_unfilled=True)
