from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from wfsql import limits
from wfsql.core.binding import Binder, Value
from wfsql.core.findings import Target
from wfsql.core.passage import Account, Passage
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError
from wfsql.models.arguments import WITH_LEARNER, FoldArguments, WorkingModel, is_learner, seed_rule
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, given_as
from wfsql.recipe.sources import SOURCE
from wfsql.steps.calibration.auxiliaries import crossings, matrix_row
from wfsql.steps.calibration.linear_account import free_ratio, predictor
from wfsql.steps.calibration.linear_arguments import IntegrativeArguments, LinearArguments, refuse_response
from wfsql.steps.calibration.wu_sitter import WuSitter
from wfsql.steps.learners import learner, randomness

_WITH_ANY_LEARNER = given_as(
    ["models"],
    lambda models: any(is_learner(model.engine) for model in models.values()),
    {"not": {"additionalProperties": (~WITH_LEARNER).schema}},
)


class ModelCalibration(Step, FoldArguments, IntegrativeArguments):
    """Calibrate to the population totals of x, and of what working models predict for the study variables."""

    key = "model_calibration"
    has_targets = True

    x_formula = Argument(kinds.FORMULA, "The auxiliaries whose own totals are to be met. With 1, only the size.")
    models = Argument(kinds.mapping(kinds.nested(WorkingModel), "a name"), "The working models.")
    population = Argument(SOURCE, "A row for every unit of the population, with the models' covariates.")
    x_totals: Argument[Any] = Argument(
        LinearArguments.totals.kind,
        "The totals of x_formula, by model-matrix column or as tidy tables of counts. Default: from population.",
        (),
    )
    cluster = Argument(kinds.COLUMNS, "The cluster for `equal_within_cluster`. Folds hold whole clusters.", ())

    rules = (seed_rule(_WITH_ANY_LEARNER),)

    def check(self) -> None:
        refuse_response(self.x_formula)
        if len(self.models) > limits.WORKING_MODELS:
            raise RecipeError(f"there are {len(self.models):,} models, past the limit of {limits.WORKING_MODELS}.")

    def sentences(self) -> Sentences:
        yield say("models.how")
        for name, model in self.models.items():
            fitter = learner(model.engine, model.options, model.family)
            yield say("models.model", name=name, formula=model.formula, learner=fitter)
        yield say("models.x_totals" if self.x_totals else "models.x_population")
        yield from randomness(self.crossfit, [model.engine for model in self.models.values()])
        if self.crossfit and self.cluster:
            yield say("models.folds")
        if self.equal_within_cluster:
            yield say("linear.integrative")

    def account_columns(self, stage: int) -> tuple[str, ...]:
        return tuple(f"s{stage}_model{i}" for i in range(len(self.models)))

    def account(self, passage: Passage, account: Account) -> None:
        # The targets of the predictions come last, in the order of the models.
        predictions = [passage.unit.row[column] for column in self.account_columns(passage.stage)]
        row = matrix_row(passage, self.x_formula, (), self.equal_within_cluster)
        row += zip(passage.targets[-len(predictions) :], predictions, strict=True)
        cluster = self.cluster if self.equal_within_cluster else ()
        account.factor = free_ratio(account, predictor(passage, account, row, cluster))

    def crossings(self, targets: Sequence[Target], binder: Binder) -> dict[str, list[Value]]:
        return crossings(self.x_formula, (), targets, binder)

    def plan(self, scope: Scope) -> Plan:
        totals: Mapping[str, Any] = {"formula": self.x_formula, "totals": self.x_totals}
        return WuSitter(
            scope,
            LinearArguments(totals) if self.x_totals else self.x_formula,
            self.models,
            self.population,
            self,
            scope.sample.columns(self.cluster),
            is_integrative=self.equal_within_cluster,
        )
