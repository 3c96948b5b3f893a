from __future__ import annotations

from wfsql.core.findings import precise
from wfsql.core.passage import Account, Passage
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Plan, Scope, Step
from wfsql.models.arguments import WITH_LEARNER, check_engine, options_rule, seed_rule
from wfsql.steps.calibration.linear_arguments import refuse_response
from wfsql.steps.learners import learner, randomness
from wfsql.steps.response.dispositions import account_of_kept, account_of_nonrespondent
from wfsql.steps.response.propensity_plan import PropensityArguments, PropensityPlan
from wfsql.steps.response.propensity_report import FLOOR


class ResponsePropensity(Step, PropensityArguments):
    """Model each unit's chance p of responding, and weight the respondents by 1/p or within classes of p."""

    key = "nonresponse"
    method_name = "propensity"
    drops_rows = True
    disposition = "nonresponse"
    rules = (options_rule("logit"), seed_rule(WITH_LEARNER))

    def check(self) -> None:
        refuse_response(self.formula)
        check_engine(self, self.engine, self.formula, self.options)

    @property
    def counted_clusters(self) -> tuple[str, ...]:
        return self.cluster

    def sentences(self) -> Sentences:
        yield say("response.who")
        fit = "propensity.weighted" if self.weight_model else "propensity.unweighted"
        yield say(fit, learner=learner(self.engine, self.options))
        if self.cluster:
            yield say("response.cluster")
        yield from randomness(self.crossfit, [self.engine])
        yield say("propensity.classes" if self.num_classes else "propensity.inverse")

    def account_columns(self, stage: int) -> tuple[str, ...]:
        return (f"s{stage}_propensity",)

    def account(self, passage: Passage, account: Account) -> None:
        if not passage.is_kept:
            account_of_nonrespondent(passage, account, self.respondent, self.cluster)
            return
        p = passage.unit.row[self.account_columns(passage.stage)[0]]
        folds = ", fitted on the other folds," if self.crossfit else ""
        account.say(
            f"The {self.engine} model of response on {self.formula.text}{folds} "
            f"gives {'its cluster' if self.cluster else 'it'} the propensity p = {precise(p)}."
        )
        if p <= FLOOR:
            account.bound = "floor"
            account.say("That is the floor of p. The model's own figure is no higher.")
        if passage.cell:
            account_of_kept(passage, account, self.cluster)
        else:
            account.divide(1, p)

    def plan(self, scope: Scope) -> Plan:
        return PropensityPlan(self, scope)
