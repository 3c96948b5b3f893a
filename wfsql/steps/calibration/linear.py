from __future__ import annotations

from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Plan, Scope, Step
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_plan import Calibration
from wfsql.steps.calibration.linear_reference import ReferenceCalibration


class LinearCalibration(LinearArguments, Step):
    """Move the weights as little as possible, so that the totals of a model matrix meet their targets (GREG)."""

    key = "calibrate"
    method_name = "linear"
    needs_any = ("totals", "margins", "sums", "from_reference")

    def sentences(self) -> Sentences:
        yield say("linear.formula" if self.formula else "linear.implied")
        yield from super().sentences()

    def plan(self, scope: Scope) -> Plan:
        return (ReferenceCalibration if self.from_reference else Calibration).declared(self, scope)
