from __future__ import annotations

from wfsql.core.step import Plan, Scope, Step
from wfsql.models.arguments import check_engine, is_learner
from wfsql.steps.calibration.linear_arguments import refuse_response
from wfsql.steps.response.propensity_plan import PropensityArguments, PropensityPlan


class ResponsePropensity(Step, PropensityArguments):
    """Model each unit's chance p of responding, and weight the respondents by 1/p or within classes of p."""

    key = "nonresponse"
    method_name = "propensity"
    drops_rows = True

    def check(self) -> None:
        refuse_response(self.formula)
        check_engine(self, self.engine, self.formula, self.options)
        self.check_seed(is_learner(self.engine))

    def plan(self, scope: Scope) -> Plan:
        return PropensityPlan(self, scope)
