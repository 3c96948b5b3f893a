from __future__ import annotations

from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.response.calibration_plan import RespondentCalibration
from wfsql.steps.response.representativity import Representativity


class NonresponseCalibration(LinearArguments, Step):
    """Calibrate the respondents to population totals, or without targets, to the totals of the whole sample."""

    key = "nonresponse"
    method_name = "calibration"
    drops_rows = True

    respondent = Argument(kinds.CONDITION, "True for units that responded.")

    def check(self) -> None:
        if not self.has_targets and not self.formula:
            raise RecipeError("give a formula, or targets that imply one.")
        super().check()

    def plan(self, scope: Scope) -> Plan:
        plan = RespondentCalibration.declared(self, scope)
        plan.respondent = scope.sample.expression(self.respondent)
        plan.representativity = Representativity(scope.sample, [*plan.by, *plan.matrix.values.values()])
        return plan
