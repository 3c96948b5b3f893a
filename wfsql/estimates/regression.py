"""Linear and logistic regression, fitted again in each replicate."""

from __future__ import annotations

import numpy as np

from wfsql.core.weights import Sums, Weights
from wfsql.estimates.estimator import Batches, Estimator, check_size, quotient
from wfsql.estimates.statistics import Series, Stage, Statistic
from wfsql.models.coefficients import Coefficients
from wfsql.sql import Query
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.rule import VarianceRule


class Regression(Statistic):
    def _ask(self, stage: Stage) -> None:
        cases, matrix = self.cases, self.cases.study.matrix
        assert matrix
        self.levels = [column.name for column in matrix.coding.columns] or self.levels
        self._moments = stage.moments(cases)
        self._fits: _Fits | None = None
        if not cases.design:
            return
        with cases.rows.only(f"{cases.complete} = 1"):
            model = Coefficients(cases.rows, matrix, cases.domains, cases.columns["y"], self.declared.family)
        self._weighted = stage.weighted(cases.table)
        self._fits = _Fits(model, self.declared.place())
        stage.estimators.append(self._fits)

    def series(self, rule: VarianceRule | None) -> Series:
        n = self._moments["n"]
        if not self._fits:
            values = np.full((1 + (len(rule.scales) if rule else 0), len(n), len(self.levels)), np.nan)
            return Series(values, n, values[0])
        sandwiches = self._sandwiches(self._fits.model) if rule else np.nan
        return Series(self._fits.coefficients.values, n, quotient(sandwiches * self._moments["size"], n - 1))

    def _sandwiches(self, model: Coefficients) -> Array:
        """The diagonal of A⁻¹ (Σ w r² x x') A⁻¹, for each domain of the full sample."""
        with model.workspace.temporary():
            influence = model.influence(self._weighted)
            query = Query("estimates/regression:sandwiches", influence=influence, weighted=self._weighted)
            found = model.workspace.arrays(query)
        sandwiches = np.zeros(model.layout.domains * model.layout.width)
        sandwiches[found["i"]] = found["sandwich"]
        return sandwiches.reshape(-1, model.layout.width)


class _Fits(Estimator):
    def __init__(self, model: Coefficients, place: str) -> None:
        self.model = model
        self.coefficients = Batches()
        self._place = place

    @property
    def request(self) -> Sums:
        return self.model.request

    def measure(self, weights: Weights) -> None:
        check_size(self._place, self.model.layout.domains * self.model.layout.width, weights)
        self.coefficients.put(weights, self.model.fit(weights))
