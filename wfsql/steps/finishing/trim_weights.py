from __future__ import annotations

import math

from wfsql.core.findings import figure
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.core.weights import Weights
from wfsql.errors import DataError, RecipeError, counted
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, given, ignored, set_to
from wfsql.sql import Query, Relation, Sql
from wfsql.steps.finishing.clamping import Clamping, account_of_clamp
from wfsql.steps.unrolled import Bounds

_PROBABILITIES = {"tukey": [0.25, 0.75], "potter": [0.5, 0.999]}


class TrimWeights(Step):
    """Hold all weights between a floor and a cap, which is given or found by Tukey's or Potter's rule."""

    key = "trim_weights"

    lower = Argument(
        kinds.optional(kinds.number(least=0)),
        "The floor; `null` for none. The default gives way if over a fifth of the weights are below it.",
        1.0,
    )
    upper = Argument(kinds.optional(kinds.POSITIVE), "The cap. Default: the one that `method` finds.", None)
    method = Argument(kinds.choice("tukey", "potter"), "The rule for the cap.", "tukey")
    redistribute = Argument(kinds.choice("proportional", "uniform"), "How the others share the excess.", "proportional")
    strict = Argument(kinds.BOOLEAN, "Repeat until no weight is outside. If false, take one pass.", True)
    maxit = Argument(kinds.ITERATIONS, "The most clamp passes.", 50)

    rules = (
        ignored("method", "beside upper", given("upper")),
        ignored("maxit", "with strict: false, which takes one pass", set_to("strict", False)),
    )

    def check(self) -> None:
        if "lower" in self.given and self.lower and self.upper and self.lower >= self.upper:
            raise RecipeError(
                f"lower ({self.lower:g}) must be below upper ({self.upper:g}). Use lower: null for no floor."
            )

    def sentences(self) -> Sentences:
        yield say("trim.upper" if self.upper is not None else f"trim.{self.method}")
        floor = "default_lower" if "lower" not in self.given else "no_lower" if self.lower is None else "lower"
        yield say(f"trim.{floor}")
        yield say(f"trim.{self.redistribute}")
        yield say("trim.repeat" if self.strict else "trim.once")

    def account(self, passage: Passage, account: Account) -> None:
        account_of_clamp(passage, account)

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self)


class _Plan(Clamping):
    def __init__(self, step: TrimWeights) -> None:
        self.step = step
        self.sharing = step.redistribute
        self.finds_thresholds = step.upper is None
        self.is_strict = step.strict
        self.maxit = step.maxit if step.strict else 1

    def prepare(self, rows: Rows) -> Adjustment:
        self.default_floor: Relation | None = None
        if "lower" not in self.step.given:
            context = {"rows": rows.relation, "w": rows.weight, "upper": self.step.upper}
            query = Query("steps/finishing/trim_weights:default_floor", **context)
            comment = "The floor is 1, unless over a fifth of the weights are below that."
            self.default_floor = rows.workspace.table("floor", query, comment)
        return super().prepare(rows)

    def bounds(self, weights: Weights, units: Relation) -> Relation:
        workspace, method = weights.workspace, self.step.method
        low: Sql | float = -math.inf if self.step.lower is None else self.step.lower
        if self.default_floor:
            low = Query("steps/finishing/trim_weights:floor_of", floor=self.default_floor)
        if self.step.upper is not None:
            query = Query("steps/finishing/clamping:fixed_bounds", units=units, low=low, high=self.step.upper)
            return workspace.view("bounds", query, "The floor and the cap.")
        query = Query("core/quantiles:quantiles", units=units, probabilities=_PROBABILITIES[method])
        quantiles = workspace.table("quantiles", query, f"The quantiles {_PROBABILITIES[method]} of the weights.")
        query = Query(f"steps/finishing/trim_weights:{method}", units=units, quantiles=quantiles)
        caps = workspace.table("caps", query, f"{method.title()}'s cap.")
        if 0 in weights.replicates:
            self.caps = caps
            too_low = workspace.where(caps, Query("steps/finishing/trim_weights:below", low=low), "offenders")
            remedy = "Set lower to suit the scale of these weights, or to null."
            workspace.guard(too_low, f"caps are below the floor ({self.place}). {remedy}")
            for row in workspace.records(too_low):
                raise DataError(f"{method.title()}'s cap, {figure(row['cap'])}, is below the floor. {remedy}")
        return workspace.view("bounds", Query("steps/finishing/trim_weights:bounds", caps=caps, low=low))

    def rule(self) -> Bounds:
        step, yields = self.step, self.default_floor is not None
        low = -math.inf if step.lower is None or (yields and step.upper is not None and step.upper <= 1) else step.lower
        if step.upper is not None:
            return Bounds("fixed", low, step.upper, floor_yields=yields)
        return Bounds(step.method, low, None, _PROBABILITIES[step.method], yields, self.caps)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        for row in outcome.workspace.records(self.default_floor) if self.default_floor else ():
            below = f"{row['n_below']:,} of {counted(row['n'], 'weight')}"
            if row["low"] < 0:
                cause = f"{below} are below it" if 5 * row["n_below"] > row["n"] else "upper is not above it"
                message = f"The default floor of 1 was not applied, since {cause}. For a floor, give lower."
                outcome.note("default_floor", message)
            elif row["n_below"]:
                outcome.note("default_floor", f"The default floor of 1 raised {below}. For none, give lower: null.")
