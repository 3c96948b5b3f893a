"""Generalised linear models with the canonical link, fitted in the database."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from wfsql.core.derivative import inverse
from wfsql.core.rows import Rows
from wfsql.core.step import Incident, Outcome
from wfsql.core.weights import FullSample, Sums, Weights
from wfsql.errors import listing
from wfsql.models.base import Model, ModelFit, Moving
from wfsql.models.layout import Layout, centred_layout, template
from wfsql.models.live import named
from wfsql.models.regression import MAXIT, Regression
from wfsql.solvers.linear import undecided_directions
from wfsql.sql import Query, Relation, Sql, macros_of
from wfsql.sql.arrow import Array

_template = macros_of("models/backward")


class Glm(Model):
    def lay_out(self, rows: Rows, population: Relation | None) -> None:
        workspace, folds = self.workspace, self.training.folds
        self.layout, self.centring = centred_layout(rows, self.matrix, self.pattern, folds.column)
        self._pattern_count = workspace.count(self.layout.rows)
        self.static = {self.role("patterns"): self.layout.rows, self.role("columns"): self.layout.columns}
        self.regression = Regression(workspace, self.layout, self.family, folds.count, self.matrix.formula.intercept)
        self.population = (
            Layout(workspace, self.centring.of(population, "n"), self.centring.coding, ("n",)) if population else None
        )
        if self.population and self.family == "gaussian":
            query = template("cell_means", rows=self.population.rows, stored=self.population.stored)
            self.population.rows = workspace.table("population_means", query)

    def fit(self, weights: Weights) -> ModelFit:
        workspace, replicates, parts = weights.workspace, weights.replicates, self.parts
        weights.holds(parts * max(self.layout.width**2, self._pattern_count * (len(self.layout.values) + 2) // 4))
        data = self._data(weights)
        estimates = self.regression.fit(replicates, data)
        workspace.drop(data)
        incidents = [
            Incident(replicates[problem // parts], "not_converged", self.number, f"{self.title} did not converge")
            for problem in np.flatnonzero(~estimates.converged)
        ]
        diverging = self.centring.moved_by(estimates.diverging[..., None]).reshape(len(replicates), parts, -1)
        for at in np.flatnonzero(diverging.any(axis=(1, 2))):
            reason = f"{self.title} is separated by {self._names(diverging[at])}"
            incidents.append(Incident(replicates[at], "separation", self.number, reason, fatal=False))
        table = self.regression.table(replicates, np.arange(len(replicates) * parts), estimates.coefficients)
        solution, obstacle = self.regression.live(data, bool(estimates.converged.all()), f"{self.title} ({self.place})")
        query = self.regression.live_table(solution)
        comment = "The coefficients of the centred columns. Part k predicts fold k."
        coefficients = workspace.fitted("model", table, comment, query, obstacle)
        if 0 in replicates:
            self.estimates, self._solution = estimates, solution
        live_total = self._total(coefficients) if query and self.population else None
        return ModelFit({self.fitted_role: coefficients}, incidents, self._totals(coefficients), live_total)

    def _data(self, weights: Weights) -> Relation:
        training = self.training
        values = (("w", training.share), ("wy", f"{training.share} * {training.y}"))
        sums = weights.sums(Sums((self.pattern,), values, copies=not training.weighted))
        return self.regression.data(sums, self.pattern)

    def backward(self, outcome: Outcome, first: int = 0) -> Moving:
        workspace, width, before = outcome.workspace, self.layout.width, outcome.columns["before"]
        coefficients = outcome.fitted.tables[self.fitted_role]
        equations = self.regression.equations(self._data(FullSample(workspace, outcome.rows, before)), coefficients)
        slopes = _template("slopes", equations=equations, width=width, first=first)
        entries_of = partial(_template, "entries", coefficients=coefficients, family=self.family, first=first)
        entries = workspace.view("model_entries", entries_of(layout=self.layout, kept=("link", "fold")))
        context = {"entries": entries, "pattern": self.pattern, "training": self.training}
        scores = _template("scores", rows=outcome.rows, before=before, **context)
        gradients = workspace.view("gradients", _template("gradients", entries=entries, family=self.family))
        population = None
        if self.population:
            context = {"entries": entries_of(layout=self.population, kept=("n",)), "part": self.parts - 1}
            query = _template("population_gradient", family=self.family, **context)
            population = workspace.view("population_gradient", query)
        return Moving(self.parts * width, scores, inverse(workspace, slopes, width), gradients, population)

    @property
    def parts(self) -> int:
        return self.regression.parts

    def _total(self, coefficients: Relation) -> Query:
        assert self.population
        context = {"rows": self.population.rows, "columns": self.population.columns, "values": self.population.values}
        return template("total", coefficients=coefficients, part=self.parts - 1, family=self.family, **context)

    def _totals(self, coefficients: Relation) -> Array | None:
        if not self.population:
            return None
        found = self.workspace.arrays(self._total(coefficients))
        return np.asarray(found["total"][found["rep"].argsort()])

    def predict(self, source: Sql, column: str, join: str, tables: Mapping[str, Sql]) -> Query:
        own = {name: tables[self.role(name)] for name in ("patterns", "columns")} | {
            "coefficients": tables[self.fitted_role]
        }
        context = {"pattern": self.pattern, "values": self.layout.values, "family": self.family}
        return template("predict", source=source, column=column, join=join, **context, **own)

    def _names(self, chosen: Array) -> str:
        """The columns that are chosen in any part."""
        return listing([self.matrix.coding.columns[i].name for i in np.flatnonzero(chosen.any(axis=0))])

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        estimates = self.estimates
        coefficients = self.centring.coefficients(estimates.coefficients)[-1]
        for column, coefficient in zip(self.matrix.coding.columns, coefficients, strict=True):
            outcome.detail("coefficient", self.item(column.name), estimate=coefficient)
        outcome.detail("model", self.name or None, iterations=int(estimates.steps.max()), columns=self.layout.width)
        if not estimates.converged.all():
            outcome.warn(
                "not_converged",
                f"The fit of {self.title} stopped within {MAXIT} steps with its score equations off by "
                f"{estimates.gaps.max():.2g}, and the last coefficients were kept. Look for extreme covariates, "
                "negative weights and nearly collinear columns.",
            )
        if (diverging := self.centring.moved_by(estimates.diverging[..., None])).any():
            where = "" if diverging[-1].any() else " once a fold is left out"
            outcome.warn(
                "separation",
                f"There is separation in {self.title}{where}: some units' outcomes are predicted perfectly, so these "
                f"coefficients have no finite value: {self._names(diverging)}. Those units' "
                "fitted values are at their limit. Merge sparse categories, or drop the term.",
            )
        if self._solution and self.family != "gaussian":
            found = named(Query("models/live:diverging", solution=self._solution), self.matrix.coding)
            message = f"coefficients of {self.title} have no finite value. Merge sparse categories, or drop the term."
            outcome.workspace.watch(outcome.stage, "separation", found, message)
        self._note_collinear(outcome)

    def _note_collinear(self, outcome: Outcome) -> None:
        undecided = self.centring.moved_by(undecided_directions(self.regression.moments))
        if undecided.any():
            where = "" if undecided[-1].any() else " once a fold is left out"
            outcome.note(
                "collinear",
                f"In {self.title} these columns are empty or depend on one another{where}: "
                f"{self._names(undecided)}. The least-norm coefficients were used.",
            )
        if undecided[-1].any() and self._extrapolates():
            outcome.warn(
                "collinear",
                f"The population has combinations of covariates that no active row has, so {self.title} predicts "
                "them arbitrarily. Drop the interaction, or merge categories.",
            )

    def _extrapolates(self) -> bool:
        """Whether the population's total depends on coefficients that the sample leaves undecided."""
        if not self.population:
            return False
        best = self.estimates.coefficients[-1]
        size = self.regression.scale[-1] if self.family == "gaussian" else 1
        trials = np.array([best, best + size * self.regression.undecided_change()])
        table = self.regression.table(range(2), np.array([1, 2]) * self.parts - 1, trials)
        with self.workspace.temporary():
            totals = np.asarray(self._totals(self.workspace.upload("trial", table)))
        return not np.isclose(totals[0], totals[1], rtol=1e-9, atol=1e-9 * size)
