"""Fits the response propensities of one sample, and weights by them."""

from __future__ import annotations

from collections.abc import Mapping

from wfsql import limits
from wfsql.core.binding import labels_of
from wfsql.core.derivative import Derivative, Held, stacked
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Incident, Outcome, Plan, Scope
from wfsql.core.weights import Sums, Weights
from wfsql.errors import DataError
from wfsql.models.arguments import OPTIONS, OPTIONS_DOC, FoldArguments, engine_kind, is_learner
from wfsql.models.base import Folds, Training
from wfsql.models.choice import model_for
from wfsql.models.model_matrix import ModelMatrix
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query, Sql
from wfsql.steps.response.dispositions import decide, report_partial_clusters
from wfsql.steps.response.propensity_classes import PropensityClasses
from wfsql.steps.response.propensity_report import FLOOR, PropensityReport
from wfsql.steps.response.redistribution import class_entries
from wfsql.steps.response.representativity import Representativity


class PropensityArguments(FoldArguments):
    respondent = Argument(kinds.CONDITION, "True for units that responded.")
    formula = Argument(kinds.FORMULA, "The covariates, which must be known for nonrespondents too.")
    engine = Argument(
        engine_kind("logit"), "The model. logit runs in the database; the rest need scikit-learn.", "logit"
    )
    options = Argument(OPTIONS, OPTIONS_DOC, None)
    num_classes = Argument(
        kinds.optional(kinds.whole(1, limits.PROPENSITY_CLASSES)),
        "The number of quantile classes of p. With null, 1/p is used.",
        5,
    )
    weight_model = Argument(kinds.BOOLEAN, "Fit the model with the incoming weights.", True)
    cluster = Argument(kinds.COLUMNS, "Count each cluster once. It responds only if all its members do.", ())


class PropensityPlan(Plan):
    def __init__(self, step: PropensityArguments, scope: Scope) -> None:
        self.step = step
        self.respondent = scope.sample.expression(step.respondent)
        self.cluster = scope.sample.columns(step.cluster)
        self.matrix = ModelMatrix(step.formula, scope.sample)
        self.model = model_for(self.matrix, "binomial", step.engine, step.options, step.seed)
        self.representativity = Representativity(scope.sample, self.matrix.values.values())

    def prepare(self, rows: Rows) -> Adjustment:
        step, responded = self.step, rows.condition("responded", self.respondent)
        self.disposition = decide(rows, responded, self.cluster, list(self.matrix.values.values()))
        kept = self.disposition.kept
        rows.stop_if_none_left()
        if not rows.has_active(f"{kept} = 1"):
            whole = f" with all of its {labels_of(self.cluster)}" if self.cluster else ""
            raise DataError(f"no active row has {self.respondent.label} true{whole}, so there is no response to model.")
        folds = Folds.assign(rows, step.crossfit, step.seed, self.cluster)
        self.model.prepare(
            rows, Training(kept, folds, step.weight_model, self.disposition.cluster, self.disposition.share)
        )
        self.prediction, self.propensity = rows.name("prediction"), rows.name("propensity")
        self.classes = None
        if step.num_classes:
            pattern, column = self.model.pattern, rows.name("class")
            self.classes = PropensityClasses(step.num_classes, pattern, self.disposition, self.propensity, column)
        cell = self.classes.column if self.classes else None
        return Adjustment(
            self._apply, (self.model.pattern,), multiplier=kept, static=self.model.static, cell_column=cell
        )

    def _predict(self, source: Sql, join: str, tables: Mapping[str, Sql]) -> Query:
        predicted = self.model.predict(source, self.prediction, join, tables)
        names = {"prediction": self.prediction, "propensity": self.propensity}
        return Query("steps/response/nonresponse_propensity:floored", predicted=predicted, floor=FLOOR, **names)

    def _apply(self, source: Sql, w: str, out: str, join: str, **tables: Sql) -> Query:
        context = {"w": w, "out": out, "propensity": self.propensity, "kept": self.disposition.kept}
        predicted = self._predict(source, join, tables)
        if not self.classes:
            return Query("steps/response/nonresponse_propensity:inverse", predicted=predicted, **context)
        classes = {"classes": tables["classes"], "column": self.classes.column, "join": join}
        return Query("steps/response/nonresponse_propensity:by_class", predicted=predicted, **context, **classes)

    def fit(self, weights: Weights) -> Fitted:
        fitted = self.model.fit(weights)
        tables = self.model.static | fitted.tables
        if self.classes:
            classes = self.classes.fit(weights, lambda source: self._predict(source, "JOIN", tables))
            return Fitted(fitted.tables | classes.tables, fitted.incidents + classes.incidents)
        return Fitted(fitted.tables, fitted.incidents + self._floored_respondents(weights, tables))

    def _floored_respondents(self, weights: Weights, tables: Mapping[str, Sql]) -> list[Incident]:
        """A logit that has seen a respondent cannot rule it out, but other models can."""
        if not self.step.crossfit and not is_learner(self.step.engine):
            return []
        sums = weights.sums(Sums((self.model.pattern,), (("respondents", self.disposition.kept),), copies=True))
        context = {"predicted": self._predict(sums, "JOIN", tables), "propensity": self.propensity, "floor": FLOOR}
        reason = f"a respondent's propensity is at the floor, so its weight is multiplied by {1 / FLOOR:,.0f}"
        found = weights.workspace.records(Query("steps/response/nonresponse_propensity:at_floor", **context))
        return [Incident(row["rep"], "small_propensity", 0, reason, fatal=False) for row in found]

    def backward(self, outcome: Outcome) -> Derivative:
        held: tuple[Held, ...] = ("predictions",) if is_learner(self.step.engine) else ()
        if self.classes:
            entries = class_entries(outcome, outcome.fitted.tables["classes"], self.classes.column, self.disposition)
            return Derivative(entries, held=("classes", *held))
        if not (moving := self.model.backward(outcome)):
            return Derivative(held=held)
        context = {"pattern": self.model.pattern, "propensity": self.propensity, "kept": self.disposition.kept}
        gathers = Query(
            "steps/response/nonresponse_propensity:backward",
            rows=outcome.rows,
            gradients=moving.gradients,
            floor=FLOOR,
            **context,
        )
        return Derivative(stacked(outcome.workspace, [gathers, moving.scores]), [moving.inverse])

    def report(self, outcome: Outcome) -> None:
        self.model.report(outcome)
        PropensityReport(outcome, self.matrix, self.model.training, self.propensity, not self.classes).write()
        if self.classes:
            self.classes.report(outcome)
        report_partial_clusters(outcome, self.disposition, self.cluster)
        self.representativity.report(outcome, self.disposition.kept)
