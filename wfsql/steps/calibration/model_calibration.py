from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wfsql import limits
from wfsql.core.step import Plan, Scope, Step
from wfsql.errors import RecipeError
from wfsql.models.arguments import FoldArguments, WorkingModel, is_learner
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.recipe.sources import SOURCE
from wfsql.steps.calibration.linear_arguments import IntegrativeArguments, LinearArguments, refuse_response
from wfsql.steps.calibration.wu_sitter import WuSitter


class ModelCalibration(Step, FoldArguments, IntegrativeArguments):
    """Calibrate to the population totals of x, and of what working models predict for the study variables."""

    key = "model_calibration"

    x_formula = Argument(kinds.FORMULA, "The auxiliaries whose own totals are to be met. With 1, only the size.")
    models = Argument(kinds.mapping(kinds.nested(WorkingModel), "a name"), "The working models.")
    population = Argument(SOURCE, "A row for every unit of the population, with the models' covariates.")
    x_totals: Argument[Any] = Argument(
        LinearArguments.totals.kind,
        "The totals of x_formula, by model-matrix column or as tidy tables of counts. Default: from population.",
        (),
    )
    cluster = Argument(kinds.COLUMNS, "The cluster for `equal_within_cluster`. Folds hold whole clusters.", ())

    def check(self) -> None:
        refuse_response(self.x_formula)
        if len(self.models) > limits.WORKING_MODELS:
            raise RecipeError(f"there are {len(self.models):,} models, past the limit of {limits.WORKING_MODELS}.")
        if self.equal_within_cluster or not self.crossfit:
            self.check_cluster()
        self.check_seed(any(is_learner(model.engine) for model in self.models.values()))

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
