from __future__ import annotations

from dataclasses import replace

from wfsql.core.derivative import Derivative, stacked
from wfsql.core.findings import precise
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Fitted, Outcome, Plan, Scope, Step
from wfsql.core.weights import Weights
from wfsql.errors import DataError
from wfsql.models.base import Folds, Training
from wfsql.models.choice import model_for
from wfsql.models.model_matrix import ModelMatrix
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query, Sql
from wfsql.steps.calibration.linear_arguments import refuse_response
from wfsql.steps.stacking import Joint, Stack, paired_matrix


class PseudoWeight(Step):
    """Weight an opt-in sample by its odds of being in the reference survey instead, from a logit fitted to both."""

    key = "pseudo_weight"
    uses_reference = True

    formula = Argument(kinds.FORMULA, "The covariates, which both files must have.")

    def check(self) -> None:
        refuse_response(self.formula)

    def sentences(self) -> Sentences:
        yield say("pseudo_weight")

    def account_columns(self, stage: int) -> tuple[str, ...]:
        return (f"s{stage}_propensity",)

    def account(self, passage: Passage, account: Account) -> None:
        p = passage.unit.row[self.account_columns(passage.stage)[0]]
        account.say(
            f"A logit on {self.formula.text}, fitted to the sample and the reference together, gives it the chance "
            f"p = {precise(p)} of being in the sample. Its factor is (1 − p) / p."
        )
        account.divide(1 - p, p)

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Plan):
    def __init__(self, step: PseudoWeight, scope: Scope) -> None:
        matrix = ModelMatrix(step.formula, scope.sample)
        self.pairing = paired_matrix(scope, matrix)
        self.model = model_for(matrix, "binomial", "logit", None, 0)

    def prepare(self, rows: Rows) -> Adjustment:
        self.stack = stack = Stack(self.pairing, rows)
        self.model.prepare(stack, Training(stack.add("in_sample", "in_sample"), Folds.assign(stack, None, 0, ())))
        stack.hand_back()
        self.propensity = rows.name("propensity")
        return Adjustment(self._apply, (self.model.pattern,), static=self.model.static)

    def _apply(self, source: Sql, w: str, out: str, join: str, **tables: Sql) -> Query:
        predicted = self.model.predict(source, self.propensity, join, tables)
        return Query("steps/response/pseudo_weight:apply", predicted=predicted, w=w, out=out, p=self.propensity)

    def fit(self, weights: Weights) -> Fitted:
        fitted = self.model.fit(Joint(weights, self.pairing.reference, lambda request: (True, True)))
        for incident in fitted.incidents if 0 in weights.replicates else ():
            if incident.code == "separation":
                raise DataError(
                    f"{incident.reason}: some units can be told from every unit of the other file, so their weights "
                    "have no finite value. Merge categories, drop the term, or cut both files to the same population."
                )
        # In a replicate, separation leaves a part of the population with no weight, or a unit with none.
        return Fitted(fitted.tables, [replace(incident, fatal=True) for incident in fitted.incidents])

    def backward(self, outcome: Outcome) -> Derivative:
        moving = self.model.backward(replace(outcome, rows=self.stack.relation))
        assert moving
        context = {"gradients": moving.gradients, "pattern": self.model.pattern, "p": self.propensity}
        gathers = Query("steps/response/pseudo_weight:backward", rows=outcome.rows, **context)
        entries = stacked(outcome.workspace, [gathers, self.stack.entries_of(moving.scores, in_sample=True)])
        return Derivative(entries, [moving.inverse], reference=self.stack.entries_of(moving.scores, in_sample=False))

    def report(self, outcome: Outcome) -> None:
        self.model.report(outcome)
        self.pairing.report(outcome)
