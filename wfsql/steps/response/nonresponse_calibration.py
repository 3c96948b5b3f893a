from __future__ import annotations

from wfsql.core.passage import Account, Passage
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Plan, Scope, Step
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_reference import ReferenceCalibration
from wfsql.steps.response.calibration_plan import RespondentCalibration
from wfsql.steps.response.dispositions import account_of_nonrespondent
from wfsql.steps.response.representativity import Representativity


class NonresponseCalibration(LinearArguments, Step):
    """Calibrate the respondents to population totals, or without targets, to the totals of the whole sample."""

    key = "nonresponse"
    method_name = "calibration"
    needs_any = ("formula", "totals", "margins", "sums")
    drops_rows = True
    disposition = "nonresponse"

    respondent = Argument(kinds.CONDITION, "True for units that responded.")

    def sentences(self) -> Sentences:
        yield say("response.who")
        yield say("response.to_population" if self.has_targets else "response.to_sample")
        if self.formula:
            yield say("response.auxiliaries")
        yield from super().sentences()

    def account(self, passage: Passage, account: Account) -> None:
        if passage.is_kept:
            super().account(passage, account)
        else:
            account_of_nonrespondent(passage, account, self.respondent, ())

    def plan(self, scope: Scope) -> Plan:
        if self.from_reference:
            to_reference = ReferenceCalibration.declared(self, scope)
            to_reference.respondent = scope.sample.expression(self.respondent)
            return to_reference
        plan = RespondentCalibration.declared(self, scope)
        plan.respondent = scope.sample.expression(self.respondent)
        plan.representativity = Representativity(scope.sample, [*plan.by, *plan.matrix.values.values()])
        return plan
