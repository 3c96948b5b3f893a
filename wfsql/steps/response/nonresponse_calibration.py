from __future__ import annotations

from dataclasses import replace

from wfsql.core.binding import Value
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.errors import DataError, RecipeError
from wfsql.models.moments import Design
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_plan import Calibration
from wfsql.steps.response.representativity import Representativity


class NonresponseCalibration(Step, LinearArguments):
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
        plan = _Plan.declared(self, scope)
        plan.respondent = scope.sample.expression(self.respondent)
        plan.representativity = Representativity(scope.sample, [*plan.by, *plan.matrix.values.values()])
        return plan


class _Plan(Calibration):
    respondent: Value
    representativity: Representativity

    def prepare(self, rows: Rows) -> Adjustment:
        responded = self.responded = rows.condition("responded", self.respondent)
        is_respondent = str(
            rows.workspace.sql(Query("steps/response/nonresponse_calibration:kept", responded=responded))
        )
        if not rows.workspace.count(rows.workspace.where(rows.relation, is_respondent)):
            raise DataError(f"no active row has {self.respondent.label} true, so there is nobody to calibrate.")
        if not self.given:
            self.read_auxiliaries(rows)
            self.everyone = Design(rows, self.matrix, self.domains)
        with rows.only(is_respondent):
            if self.given:
                self.read_auxiliaries(rows)
            return replace(self.lay_out(rows), multiplier=responded)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        self.representativity.report(outcome, self.responded, only_respondents_known=bool(self.given))
