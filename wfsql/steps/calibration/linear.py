from __future__ import annotations

from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_plan import Calibration


class LinearCalibration(LinearArguments, Step):
    """Move the weights as little as possible, so that the totals of a model matrix meet their targets (GREG)."""

    key = "calibrate"
    method_name = "linear"

    def check(self) -> None:
        if not self.has_targets:
            raise RecipeError("there are no targets. Give totals, margins or sums.")
        super().check()

    def plan(self, scope: Scope) -> Plan:
        return Calibration.declared(self, scope)
