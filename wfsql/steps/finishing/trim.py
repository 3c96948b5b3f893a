from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from wfsql.core.dormant import cell_of_any_row
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Plan, Scope, Step
from wfsql.core.weights import Weights
from wfsql.errors import RecipeError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, ignored, set_to
from wfsql.sql import Query, Relation
from wfsql.steps.finishing.clamping import Clamping, account_of_clamp
from wfsql.steps.unrolled import Bounds

_UNSHARED = set_to("redistribute", False)
_BY_MEDIAN = set_to("reference", "median")


class Trim(Step):
    """Hold each weight within a multiple of its base weight, of its cell's median, or of 1."""

    key = "trim"

    max_ratio = Argument(kinds.POSITIVE, "The cap, as a multiple of the reference.")
    min_ratio = Argument(kinds.optional(kinds.number(least=0)), "The floor, as a multiple of the reference.", None)
    reference = Argument(kinds.choice("base", "median", "value"), "The base weight, the cell's median, or 1.", "base")
    redistribute = Argument(kinds.BOOLEAN, "Share the excess among the other units of the cell.", True)
    by = Argument(kinds.COLUMNS, "The cells.", ())
    maxit = Argument(kinds.ITERATIONS, "The most clamp passes.", 50)

    rules = (
        ignored("maxit", "with redistribute: false, which takes one pass", _UNSHARED),
        ignored("by", "with redistribute: false, unless the reference is the median", _UNSHARED & ~_BY_MEDIAN),
    )

    def check(self) -> None:
        if self.min_ratio is not None and self.min_ratio >= self.max_ratio:
            raise RecipeError(f"min_ratio ({self.min_ratio:g}) must be below max_ratio ({self.max_ratio:g}).")

    def sentences(self) -> Sentences:
        yield say(f"trim.{self.reference}" + ("_cells" if self.reference == "median" and self.by else ""))
        if self.min_ratio is not None:
            yield say("trim.value_floor" if self.reference == "value" else "trim.floor")
        if self.redistribute:
            yield say("trim.shared_in_cells" if self.by else "trim.proportional")
        yield say("trim.repeat" if self.redistribute else "trim.unshared")

    def account(self, passage: Passage, account: Account) -> None:
        account_of_clamp(passage, account)

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Clamping):
    def __init__(self, step: Trim, scope: Scope) -> None:
        self.step = step
        self.by = scope.sample.columns(step.by)
        self.scale = "w0" if step.reference == "base" else "f"
        self.finds_thresholds = step.reference == "median"
        self.sharing = "proportional" if step.redistribute else None
        self.maxit = step.maxit if step.redistribute else 1

    def prepare(self, rows: Rows) -> Adjustment:
        adjustment = super().prepare(rows)
        if not self.by:
            return adjustment
        self.cell = cell_of_any_row(rows, self.cells)
        return replace(adjustment, sql=partial(adjustment.sql, cell=self.cell), keys=(self.cell,))

    def bounds(self, weights: Weights, units: Relation) -> Relation:
        rule = self.rule()
        if rule.probabilities:
            quantiles = Query("core/quantiles:quantiles", units=units, probabilities=rule.probabilities)
            medians = weights.workspace.view("medians", quantiles)
            query = Query("steps/finishing/trim:from_median", medians=medians, low=rule.low, high=rule.high)
        else:
            query = Query("steps/finishing/clamping:fixed_bounds", units=units, low=rule.low, high=rule.high)
        return weights.workspace.view("bounds", query, "The floor and the cap of each cell.")

    def rule(self) -> Bounds:
        low, high = -math.inf if self.step.min_ratio is None else self.step.min_ratio, self.step.max_ratio
        return Bounds("median", low, high, [0.5]) if self.step.reference == "median" else Bounds("fixed", low, high)
