"""Linear and logistic regression: fitted again in each replicate, or linearised through its score."""

from __future__ import annotations

import numpy as np

from wfsql.core.weights import FullSample, Weights
from wfsql.estimates.basis import Basis
from wfsql.estimates.cases import Cases
from wfsql.estimates.estimator import Estimator
from wfsql.estimates.series import Series, supports_of
from wfsql.estimates.statistics import Stage, Statistic
from wfsql.models.coefficients import Coefficients
from wfsql.sql import Query, Relation, Sql, select
from wfsql.sql.arrow import Array, from_arrays


class _Refits(Estimator):
    def __init__(self, model: Coefficients) -> None:
        self.request = model.request
        self.by_start: dict[int, dict[int, Array]] = {}  # by part
        self._model = model

    def measure(self, weights: Weights, part: int = 0) -> None:
        self.by_start.setdefault(part, {})[weights.replicates.start] = self._model.fit(weights)


class Regression(Statistic):
    def __init__(self, cases: Cases, stage: Stage) -> None:
        super().__init__(cases.subject, stage)
        self._model = cases.model()
        self._values = np.full((1, len(cases.domains.texts), len(cases.levels)), np.nan)
        if self._model:
            self._values = self._model.fit(FullSample(stage.workspace, stage.rows, stage.weight))
            self._refits = _Refits(self._model)
            stage.estimators.append(self._refits)

    def _table(self, values: Array, first: int) -> Relation:
        unit, domain, item = (each.ravel().astype(np.int32) for each in np.indices(values.shape))
        rows = from_arrays({"domain": domain, "item": item, "unit": unit + first, "d": values.ravel()})
        model, query = self._model, None
        if model and model.live and not first:
            context = {"live": model.live, "subject": self.subject, "width": values.shape[2]}
            query = Query("estimates/statistics:solved", **context)
        because = model.fixed_because if model else ""
        return self.workspace.fitted("coefficients", rows, "The regression's coefficients.", query, because)

    def series(self, basis: Basis, level: Sql | float) -> Series:
        workspace, influence, deviations = self.workspace, None, []
        supports = supports_of(basis, self.subject.domains, self.weighted)
        if self._model and basis.freedom:
            rows = workspace.view("influence", self._model.influence(self.weighted))
            influence = workspace.store(self._view("by_coefficient", influence=rows, width=self._values.shape[2]))
        context = {"supports": supports, "influence": influence, "weighted": self.weighted}
        points = workspace.store(self._view("coefficients", values=self._table(self._values, 0), **context))
        for part, replicates in enumerate(basis.replicates if self._model else ()):
            refits = np.concatenate([values for _, values in sorted(self._refits.by_start[part].items())])
            table = self._table(refits - self._values, 1)
            deviations.append(replicates.of(self._view("refitted", values=table, replicates=replicates.table)))
        if influence and basis.linearised:
            sums = workspace.view("node_sums", basis.linearised.sums(influence, ["d"], basis.stage))
            columns = {"domain": "domain", "item": "item", "unit": "rep", "d": "d"}
            deviations.append(basis.of_nodes(workspace.view("scores", select(sums, columns))))
        return Series(workspace, points, supports, deviations)
