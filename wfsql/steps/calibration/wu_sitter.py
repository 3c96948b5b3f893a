"""Model calibration: each working model's prediction joins x as one more column of a linear calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from wfsql.core.binding import Value
from wfsql.core.derivative import Derivative
from wfsql.core.findings import Target, describe_miss, figure
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Incident, Outcome, Plan, Scope
from wfsql.core.weights import Sums, Weights
from wfsql.errors import Problems, listing
from wfsql.models.arguments import FoldArguments, WorkingModel
from wfsql.models.base import Folds, Model, ModelFit, Training
from wfsql.models.choice import model_for
from wfsql.models.model_matrix import ModelMatrix
from wfsql.models.moments import Link
from wfsql.models.population import Population
from wfsql.recipe.formulas import Formula
from wfsql.recipe.sources import Source
from wfsql.solvers.linear import dependencies, least_norm
from wfsql.solvers.newton import Solution, target_sizes
from wfsql.sql import Query, Raw, Relation, Sql, macros_of, select
from wfsql.sql.arrow import Array, from_arrays
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_live import LiveCalibration, calibration_solver
from wfsql.steps.calibration.linear_plan import Calibration, shortfall
from wfsql.steps.calibration.linear_report import Solved
from wfsql.steps.calibration.linear_targets import LinearTargets
from wfsql.steps.calibration.wu_sitter_backward import derivative

_TOLERANCE = 1e-6
_OUTSIDE = {"binomial": ("{0} < 0 OR {0} > 1", "outside 0 to 1"), "poisson": ("{0} < 0", "below 0")}
_template = macros_of("steps/calibration/model_calibration")


def _nested(query: Sql) -> Raw:
    return Raw("(${query})", query=query)


class WuSitter(Plan):
    def __init__(
        self,
        scope: Scope,
        x: LinearArguments | Formula,
        models: Mapping[str, WorkingModel],
        population: Source,
        folding: FoldArguments,
        cluster: Sequence[Value],
        *,
        is_integrative: bool,
    ) -> None:
        """`x` is a formula whose totals the population gives, or a calibration with totals of its own."""
        self.folding, self.cluster, self.is_integrative = folding, cluster, is_integrative
        self.models: list[Model] = []
        self.responses: list[Value] = []
        problems = Problems()
        with problems.gather():
            given = None if isinstance(x, Formula) else LinearTargets(x, scope)
            matrix = given.matrix if given else ModelMatrix(x, scope.sample)  # type: ignore[arg-type]
            self.x = Calibration(
                matrix, Link("linear"), 1, _TOLERANCE, given, cluster=cluster if is_integrative else ()
            )
        for number, (name, model) in enumerate(models.items()):
            assert model.formula.response
            with problems.gather():
                self.responses.append(scope.sample.number(model.formula.response.expression))
            with problems.gather():
                matrix = ModelMatrix(model.formula, scope.sample)
                self.models.append(
                    model_for(matrix, model.family, model.engine, model.options, folding.seed, name, number)
                )
        problems.raise_any()
        matrices = [*(model.matrix for model in self.models), *([] if self.x.given else [self.x.matrix])]
        self.population = Population(scope.sample.workspace, scope.sources.open(population), matrices)

    def prepare(self, rows: Rows) -> Adjustment:
        self.population.check()
        folds = Folds.assign(rows, self.folding.crossfit, self.folding.seed, self.cluster)
        outcomes = [self._outcome(rows, *each) for each in zip(self.models, self.responses, strict=True)]
        for model, y in zip(self.models, outcomes, strict=True):
            model.prepare(rows, Training(y, folds), self.population)
        self.static = {role: table for model in self.models for role, table in model.static.items()}
        self.x.read_auxiliaries(rows)
        rows.stop_if_none_left()
        self.static |= self.x.lay_out(rows).static
        if not self.x.given:
            self._take_population_totals(rows)
        self._find_origins(rows, outcomes)
        self.columns = [rows.name(f"model{model.number}") for model in self.models]
        pattern, patterns = self.x.design.pattern, [model.pattern for model in self.models]
        self.keys = (pattern,) if self.is_integrative else (pattern, *patterns)
        if self.is_integrative:
            query = _template("members", rows=rows.relation, cluster=pattern, patterns=patterns)
            self.static["members"] = rows.workspace.table("members", query, "Each cluster's members.")
            self._member_count = rows.workspace.count(self.static["members"])
        self._rows = rows.relation, rows.weight
        return Adjustment(self._apply, self.keys, static=self.static)

    def _outcome(self, rows: Rows, model: Model, response: Value) -> str:
        y = rows.number("y", response, "Impute it, or adjust for nonresponse in an earlier step.")
        if model.family in _OUTSIDE:
            condition, words = _OUTSIDE[model.family]
            what = f"{response.label} {words}, which family: {model.family} cannot model"
            rows.require(condition.format(y), what, "Recode it, or change family.", [Value(response.label, y, "float")])
        return y

    def _find_origins(self, rows: Rows, outcomes: Sequence[str]) -> None:
        """Where x has an intercept, a prediction enters the moments less the origin of its study variable."""
        intercept = self.x.centring.intercept
        self.intercept = np.zeros(self.x.design.width) if intercept is None else intercept
        query = _template("origins", rows=rows.relation, outcomes=outcomes, applies=intercept is not None)
        self.origin_row = rows.workspace.table("origins", query, "The origin of each study variable.")
        self.origins = np.array(list(rows.workspace.records(self.origin_row)[0].values()))

    def _take_population_totals(self, rows: Rows) -> None:
        targets = self.population.totals(self.x.matrix)
        self.x.require_filled(self.population.title, targets[None], self.x.incoming_sums(rows))
        self.x.targets, self.x.centred_targets = targets[None], targets[None, self.x.solved_columns]
        self.x.live_targets = self.population.centred_totals(self.x.matrix, self.x.centring)
        if self.x.centring.ranges:
            found = rows.workspace.arrays(self.x.live_targets)
            self.x.centred_targets[0, found["i"]] = found["total"]

    def _predict(self, source: Sql, join: str, tables: Mapping[str, Sql]) -> Sql:
        """The source with a column for each model: its prediction, or the cluster's mean prediction."""
        predicted = source
        if self.is_integrative:
            fitted = tables[self.models[0].fitted_role]
            predicted = _nested(_template("in_each_replicate", members=tables["members"], fitted=fitted))
        for model, column in zip(self.models, self.columns, strict=True):
            predicted = _nested(model.predict(predicted, column, join, tables))
        if not self.is_integrative:
            return predicted
        context = {"cluster": self.x.design.pattern, "columns": self.columns}
        return _nested(_template("with_cluster_means", source=source, join=join, predicted=predicted, **context))

    def _apply(self, source: Sql, w: str, out: str, join: str, **tables: Sql) -> Query:
        own = {role: tables[role] for role in ("multipliers", "slots", "coefficients")}
        context = {"w": w, "out": out, "join": join, "columns": self.columns, **self.x.design.layout}
        return _template("apply", predicted=self._predict(source, join, tables), **context, **own)

    def fit(self, weights: Weights) -> Fitted:
        replicates, width = weights.replicates, self.x.design.width
        fits = [model.fit(weights) for model in self.models]
        tables = {role: table for fit in fits for role, table in fit.tables.items()}
        totals, moments = self._moments(weights, self.static | tables)
        x_targets = np.tile(np.asarray(self.x.centred_targets), (len(replicates), 1))
        predicted = np.column_stack([np.asarray(fit.population_totals) for fit in fits])
        targets = np.column_stack([x_targets, predicted - np.outer(x_targets @ self.intercept, self.origins)])
        multipliers = least_norm(moments, targets - totals)
        of_x = multipliers[:, :width] - np.outer(multipliers[:, width:] @ self.origins, self.intercept)
        if 0 in replicates:
            self._predicted = predicted[0]
            spread = np.sqrt(np.abs(moments[0].diagonal()[width:]) * self.population.size)
            self._magnitudes = np.concatenate([self.x.magnitudes[0], spread])
        residuals = targets - totals - np.einsum("bij,bj->bi", moments, multipliers)
        gaps = np.abs(residuals) / target_sizes(targets, self._magnitudes)
        if 0 in replicates:
            steps = np.ones(1, np.int64)
            self.solved = Solved(Solution(multipliers, gaps, steps), moments, totals, targets)
            own = Solution(of_x, gaps[:, :width], steps)
            self.x.full_sample = Solved(own, moments[:, :width, :width], totals[:, :width], x_targets)
        incidents = [incident for fit in fits for incident in fit.incidents]
        for at in np.flatnonzero(~(gaps.max(axis=1) <= _TOLERANCE)):
            worst = int(gaps[at].argmax())
            miss = shortfall(gaps[at, worst], moments[at, worst, worst])
            incidents.append(Incident(replicates[at], "not_converged", len(fits), f"{self._label(worst)} {miss}"))
        columns = dict(zip(self.columns, multipliers[:, width:].T, strict=True))
        table = from_arrays({"rep": np.array(replicates, np.int32), **columns})
        solution, obstacle = self._live(fits, self.static | tables, converged=not any(each.fatal for each in incidents))
        context: dict[str, object] = {"solution": solution, "columns": self.columns, "width": width}
        query, comment = solution and _template("live_multipliers", **context), "The coefficient of each prediction."
        tables["multipliers"] = weights.workspace.fitted("multipliers", table, comment, query, obstacle)
        context |= {"multipliers": tables["multipliers"], "origins": self.origin_row, "ones": self._ones}
        query = solution and _template("live_coefficients", **context)
        tables["coefficients"] = self.x.design.coefficients(replicates, of_x, query, obstacle)
        return Fitted(tables, incidents)

    @property
    def _ones(self) -> list[tuple[int, float]]:
        return [(i, times) for i, times in enumerate(self.intercept.tolist()) if times]

    def _live(
        self, fits: Sequence[ModelFit], tables: Mapping[str, Sql], *, converged: bool
    ) -> tuple[Relation | None, str]:
        """For compiled SQL, the multipliers of z, or else why it cannot find them."""
        design, predicted, (rows, weight) = self.x.design, [fit.live_total for fit in fits], self._rows
        workspace = design.workspace
        if not all(predicted):
            return None, ""
        solver = calibration_solver(workspace, design.width + len(fits), self.x.place, _TOLERANCE)
        if obstacle := solver.obstacle(converged=converged):
            return None, obstacle
        columns = {name: name for name in ("rep", "row_no", *self.keys)} | {"w": weight}
        cells = workspace.view("units", select(rows, columns, f"{weight} <> 0"))
        entries = self._entries(self._predict(cells, "JOIN", tables))
        products = workspace.view("products", Query("models/moments:products", entries=entries))
        context = {"predicted": predicted, "origins": self.origin_row, "ones": self._ones, "width": design.width}
        query = _template("live_totals", x_totals=self.x.live_targets, **context)
        totals = workspace.view("all_totals", query, "The totals of x, and of each prediction over the population.")
        return LiveCalibration(solver, cells, "row_no", entries, products, totals).at_once(), ""

    def _moments(self, weights: Weights, tables: Mapping[str, Sql]) -> tuple[Array, Array]:
        """Σ w z and Σ w z z', where z is x followed by the predictions, all centred."""
        workspace, design, first = weights.workspace, self.x.design, weights.replicates.start
        width, more = design.width, len(self.columns)
        weights.holds(max((width + more) ** 2, self._member_count if self.is_integrative else 0))
        totals, moments = design.moments(weights)
        totals, moments = np.pad(totals, ((0, 0), (0, more))), np.pad(moments, ((0, 0), (0, more), (0, more)))
        source = self._predict(weights.sums(Sums(self.keys, (("w", "1"),))), "JOIN", tables)
        predicted = workspace.table("predicted", self._centred(source, "rep", "w"))
        context = {"predicted": predicted, "columns": self.columns}
        with_x = workspace.arrays(
            _template("moments_with_x", entries=design.entries, pattern=design.pattern, **context)
        )
        own = workspace.arrays(_template("moments_of_predictions", **context))
        workspace.drop(predicted)
        for k, left in enumerate(self.columns, width):
            at, i = with_x["rep"] - first, with_x["i"]
            moments[at, i, k] = moments[at, k, i] = with_x[left]
            at = own["rep"] - first
            totals[at, k] = own[left]
            for j, right in enumerate(self.columns[k - width :], k):
                moments[at, j, k] = moments[at, k, j] = own[f"{left}_{right}"]
        return totals, moments

    def _centred(self, predicted: Sql, *kept: str) -> Query:
        context = {"kept": (*kept, self.x.design.pattern), "columns": self.columns, "origins": self.origin_row}
        return _template("centred", predicted=predicted, **context)

    def _entries(self, predicted: Sql) -> Relation:
        """Each row's z, from rows that have their predictions."""
        workspace = self.x.design.workspace
        centred = workspace.view("predicted", self._centred(predicted, "row_no"))
        query = _template("entries", predicted=centred, design=self.x.design, columns=self.columns)
        return workspace.view("auxiliaries", query, "Each row's x, followed by its predictions.")

    def backward(self, outcome: Outcome) -> Derivative:
        entries, models = (
            outcome.workspace.store(self._entries(outcome.rows)),
            dict(zip(self.columns, self.models, strict=True)),
        )
        return derivative(outcome, self.x.design, entries, models, self.static.get("members"))

    def _label(self, column: int) -> str:
        of_x = self.x.matrix.coding.columns
        return (
            self.x.label(0, of_x[column])
            if column < len(of_x)
            else f"prediction of {self.models[column - len(of_x)].name}"
        )

    def report(self, outcome: Outcome) -> None:
        outcome.repaired(self.population.notes)
        self.x.report(outcome)
        if missed := [target for model in self.models if not (target := self._report_model(outcome, model)).met]:
            outcome.warn(
                "not_converged",
                f"{describe_miss(missed)} In the sample that prediction is collinear with other columns, but their "
                "totals disagree. Check that x_totals and population describe the same population.",
            )
        dependent = dependencies(self.solved.moments[0], np.zeros(len(self._magnitudes)))[0]
        if redundant := [self._label(i) for i in dependent if i >= self.x.design.width]:
            outcome.note(
                "collinear",
                f"In the sample these depend on the other columns, and add nothing to them: {listing(redundant)}.",
            )
        size = self.solved.targets[0, 0]
        if self.x.matrix.formula.intercept and abs(size - self.population.size) > _TOLERANCE * size:
            outcome.warn(
                "inconsistent_totals",
                f"x_totals gives a population of {figure(size)}, but the predictions are summed over the "
                f"{self.population.size:,} rows of {self.population.title}. Make both describe the same population.",
            )

    def _report_model(self, outcome: Outcome, model: Model) -> Target:
        model.report(outcome)
        k, column, solved = self.x.design.width + model.number, self.columns[model.number], self.solved
        # The rows hold a cluster's mean prediction, so each member's own is found again.
        own = f"{column}_own"
        rows = _nested(model.predict(outcome.rows, own, "JOIN", self.static | outcome.fitted.tables))
        query = _template(
            "achieved",
            **outcome.columns | {"rows": rows},
            own=own,
            y=model.training.y,
            origin=float(self.origins[model.number]),
        )
        sums = outcome.workspace.records(query)[0]
        spread = sums["squares"] - sums["outcome"] ** 2 / (sums["weight"] or np.nan)
        explained = 1 - sums["residual"] / spread if spread > 1e-12 * sums["squares"] else None
        outcome.detail("model", model.name, r_squared=explained)
        wanted = self._predicted[model.number]
        size = target_sizes(solved.targets[0], self._magnitudes)[k] + abs(wanted - solved.targets[0, k])
        gap = max(abs(sums["total_out"] - wanted) / size, solved.solution.gaps[0, k])
        target = Target(
            *(outcome.stage, self._label(k), None, sums["n"], wanted),
            *(sums["total_in"], sums["total_out"], sums["total_final"]),
            gap=gap,
            met=bool(gap <= _TOLERANCE),
            multiplier=solved.solution.coefficients[0, k],
            target_id=sum(each.stage == outcome.stage for each in outcome.findings.targets),
        )
        outcome.findings.targets.append(target)
        return target
