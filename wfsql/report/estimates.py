"""The recipe's estimates as the report shows them: at each stage, and over the replicates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from wfsql.estimates.estimator import EstimateRow, RowKey
from wfsql.report.charts import Scale
from wfsql.report.summary import decimals_for
from wfsql.running.estimation import StepRow, by_step, estimate
from wfsql.running.run import Run
from wfsql.sql.arrow import Array

# Each is estimated again at every stage, which takes time.
_MOST_DECLARED = 50
_MOST_ROWS = 200
_MOST_FIGURES = 3_000
_BINS = 21


@dataclass(frozen=True)
class Spread:
    """A histogram of the replicates' values."""

    scale: Scale
    counts: list[int]


@dataclass(frozen=True)
class EstimateView:
    row: EstimateRow
    stages: Sequence[StepRow] = ()
    spread: Spread | None = None
    usual_decimals: int | None = None  # of its estimate's rows

    @property
    def is_exact(self) -> bool:
        """Whether it has no sampling error but rounding's, as a calibrated total."""
        return not self.row.se or self.row.se < 1e-7 * abs(self.row.estimate or 0)

    @property
    def decimals(self) -> int:
        """Those that the standard error supports, or one more or fewer to line up with the rows around it."""
        own = decimals_for(self.row.estimate, 4) if self.is_exact else decimals_for(self.row.se, 3)
        return own if self.usual_decimals is None or abs(own - self.usual_decimals) > 1 else self.usual_decimals


def _spread(row: EstimateRow, replicates: Array) -> Spread | None:
    values = replicates[np.isfinite(replicates)]
    if row.estimate is None or not len(values):
        return None
    scale = Scale.covering([float(values.min()), float(values.max()), row.estimate])
    return Spread(scale, np.histogram(values, _BINS, (scale.low, scale.high))[0].tolist())


def view_estimates(run: Run) -> list[EstimateView]:
    """The first of the run's estimates, as many as a page can hold."""
    declared = [each for each in run.recipe.own_estimates if not each.crosstab][:_MOST_DECLARED]
    if not declared:
        return []
    paths: dict[RowKey, list[StepRow]] = {}
    for each in by_step(run, declared):
        paths.setdefault(each.key, []).append(each)
    measured = estimate(run, declared, values=True).measured if run.replicated else ()
    spreads = {each.row.key: _spread(each.row, each.replicates) for each in measured}
    shown = [row for row in run.estimates if row.key in paths][: min(_MOST_ROWS, _MOST_FIGURES // (run.last_stage + 1))]
    return [EstimateView(row, paths[row.key], spreads.get(row.key)) for row in shown]


def grouped(views: Sequence[EstimateView]) -> list[list[EstimateView]]:
    """The rows of each estimate, together."""
    groups = []
    for _, found in groupby(views, lambda view: (view.row.name, view.row.statistic, view.row.filter)):
        rows = list(found)
        usual = sorted(view.decimals for view in rows)[len(rows) // 2]
        groups.append([replace(view, usual_decimals=usual) for view in rows])
    return groups
