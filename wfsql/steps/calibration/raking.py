from __future__ import annotations

import math
from dataclasses import replace

from wfsql.core.findings import precise
from wfsql.core.passage import Account, Figures, Passage
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.steps.calibration.margins import TIDY_TOTALS, CountArguments, Margins
from wfsql.steps.calibration.raking_bounds import BoundedRaking
from wfsql.steps.calibration.raking_plan import RakingPlan
from wfsql.steps.calibration.verdicts import account_of_bounds, say_missed

_CROSSES = replace(kinds.several(kinds.COLUMNS), description="a list of columns, or of lists of columns")


class _ToCounts(CountArguments):
    has_targets = True
    needs_any = ("totals", "margins", "from_reference")

    totals = Argument(TIDY_TOTALS, "Tidy tables: category columns, crossed, and a count column.", ())

    from_reference = Argument(
        _CROSSES, "Columns whose totals the reference gives, or lists of them to cross: `[tenure, [sex, age]]`.", ()
    )
    missing = Argument(
        kinds.choice("error", "keep"),
        "With keep, units that are NULL on a margin keep their share of the weight.",
        "error",
    )

    def check(self) -> None:
        self.check_count(bool(self.totals))
        names = {name.casefold() for cross in self.from_reference for name in cross}
        if shared := [name for name in self.by if name.casefold() in names]:
            raise RecipeError(f"{shared[0]} is in both by and from_reference. Remove it from from_reference.")
        if not all(self.from_reference):
            raise RecipeError("from_reference has an empty list. Remove it.")
        if self.by and self.from_reference and isinstance(self.population_size, float):
            raise RecipeError("with by and from_reference, give population_size as a source of each domain's size.")

    @property
    def pools_rows(self) -> bool:
        return not self.from_reference

    @property
    def uses_reference(self) -> bool:
        return bool(self.from_reference)

    def bound_margins(self, scope: Scope) -> Margins:
        return Margins(self, self.totals, scope, self.from_reference, self.missing == "keep")

    def sentences(self) -> Sentences:
        yield from self.target_sentences(self.totals)
        if self.from_reference:
            yield say("raking.reference", variables=tuple(" × ".join(cross) for cross in self.from_reference))
        if self.missing == "keep":
            yield say("raking.missing")

    def account(self, passage: Passage, account: Account) -> None:
        by_id = {target.target_id: target for target in passage.targets}
        targets = [by_id[number] for number in passage.target_ids]
        account.cell = "; ".join(target.name for target in targets)
        bounds = passage.details("raking_bounds").get(passage.unit.described(self.by) if self.by else "(all)")
        if len(targets) == 1 and not bounds:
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
            if bounds:
                account_of_bounds(passage, account, account.factor, bounds)
        say_missed(account, targets)


class Raking(_ToCounts, Step):
    """Scale the weights to each table of totals in turn, until all are met."""

    key = "calibrate"
    method_name = "raking"
    is_default = True

    maxit = Argument(kinds.ITERATIONS, "The most sweeps.", 50)
    tol = Argument(kinds.POSITIVE, "The relative gap within which a target is met.", 1e-6)
    cap = Argument(kinds.optional(kinds.number(above=1)), "The largest weight, as a multiple of the mean.", None)
    floor = Argument(
        kinds.optional(kinds.number(least=0, below=1)), "The least weight, as a multiple of the mean.", None
    )

    @property
    def pools_rows(self) -> bool:
        return super().pools_rows and not self.cap and not self.floor

    def sentences(self) -> Sentences:
        yield say("raking.how")
        yield from super().sentences()
        if self.cap:
            yield say("raking.cap")
        if self.floor:
            yield say("raking.floor")
        yield say("raking.stop")

    def plan(self, scope: Scope) -> Plan:
        if self.cap or self.floor:
            return BoundedRaking(self.bound_margins(scope), self.maxit, self.tol, self.floor, self.cap)
        return RakingPlan(self.bound_margins(scope), self.maxit, self.tol, allows_unfilled=False)


class Poststratify(_ToCounts, Step):
    """Scale the weights of each cell of one table to its total."""

    key = "calibrate"
    method_name = "poststratify"

    def check(self) -> None:
        if (tables := len(self.totals) + len(self.margins or ()) + len(self.from_reference)) != 1:
            raise RecipeError(
                f"post-stratification takes one table of totals or one margin, but there are {tables}. "
                "Cross them in one table, or use method: raking."
            )
        super().check()

    def sentences(self) -> Sentences:
        yield say("poststratify")
        yield from super().sentences()

    def plan(self, scope: Scope) -> Plan:
        return RakingPlan(self.bound_margins(scope), maxit=1, tol=1e-9, allows_unfilled=True)
