from __future__ import annotations

from collections.abc import Mapping

from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError
from wfsql.models.model_matrix import ModelMatrix
from wfsql.models.moments import Link
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.steps.calibration.linear_arguments import IntegrativeArguments, refuse_response
from wfsql.steps.finishing.trim_calibrated_plan import BoundedCalibration

_BOUND = kinds.optional(kinds.either(kinds.NUMBER, kinds.mapping(kinds.NUMBER, "a group")))


class TrimCalibrated(Step, IntegrativeArguments):
    """Bring the weights within bounds, and keep the totals that they already give."""

    key = "trim_calibrated"

    formula = Argument(kinds.FORMULA, "The auxiliaries whose totals are kept.")
    lower = Argument(_BOUND, "The least weight, for all or for each `by` group.", None)
    upper = Argument(_BOUND, "The largest weight, for all or for each `by` group.", None)
    by = Argument(kinds.optional(kinds.COLUMN), "The column that picks the bounds.", None)
    calfun = Argument(kinds.choice("linear", "raking"), "The distance.", "linear")
    maxit = Argument(kinds.ITERATIONS, "The most Newton steps.", 100)
    tol = Argument(kinds.POSITIVE, "The relative gap within which a total is kept.", 1e-7)

    def check(self) -> None:
        refuse_response(self.formula)
        self.check_cluster()
        if self.lower is None and self.upper is None:
            raise RecipeError("give lower, upper, or both.")
        if not isinstance(self.lower, Mapping) and not isinstance(self.upper, Mapping):
            self.refuse("unless lower or upper is a mapping by group", "by")
        elif not self.by:
            raise RecipeError("bounds by group need by, the column that holds the groups.")

    def plan(self, scope: Scope) -> Plan:
        matrix, cluster = ModelMatrix(self.formula, scope.sample), scope.sample.columns(self.cluster)
        plan = BoundedCalibration(matrix, Link(self.calfun, "low", "high"), self.maxit, self.tol, cluster=cluster)
        plan.given_bounds = {"lower": self.lower, "upper": self.upper}
        plan.group = scope.sample.columns([self.by] if self.by else [])
        return plan
