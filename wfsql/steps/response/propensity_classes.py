"""Weighting classes between the quantiles of the propensity. Each replicate has its own cut points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wfsql.core.binding import Value
from wfsql.core.findings import Cell
from wfsql.core.step import Fitted, Outcome
from wfsql.core.weights import Weights
from wfsql.sql import Query, Relation, Sql, macros_of
from wfsql.steps.response.dispositions import Disposition
from wfsql.steps.response.redistribution import alert_on_classes, emptied_classes
from wfsql.steps.watches import watch_classes

# Propensities this close are equal. It is far above the error of a fit, and far below any real difference.
_TIE = 1 + 1e-9

_template = macros_of("steps/response/nonresponse_propensity")


@dataclass
class PropensityClasses:
    count: int
    pattern: str
    disposition: Disposition
    propensity: str
    column: str

    def fit(self, weights: Weights, predict: Callable[[Relation], Sql]) -> Fitted:
        workspace, kept, share = weights.workspace, self.disposition.kept, self.disposition.share
        units = weights.units(self.pattern, kept, *([share] if self.disposition.cluster else []), scans=1)
        query = _template("pattern_sums", units=units.weights, pattern=self.pattern, kept=kept, share=share)
        predicted = predict(workspace.view("pattern_sums", query))
        scored = workspace.table("scored", _template("scored", predicted=predicted, propensity=self.propensity))
        probabilities = [k / self.count for k in range(self.count + 1)]
        query = Query("core/quantiles:quantiles", units=scored, probabilities=probabilities)
        quantiles = workspace.table("quantiles", query, "The quantiles of the propensity.")
        if 0 in weights.replicates:
            found = workspace.records(quantiles)[0]
            self.range = found["q0"], found[f"q{self.count}"]
        query = _template("intervals", quantiles=quantiles, count=self.count, tie=_TIE)
        intervals = workspace.table("intervals", query, "The classes, between those quantiles.")
        query = _template("classes", scored=scored, intervals=intervals)
        classes = workspace.table("classes", query, "Each class's factor: the weight of all over that of respondents.")
        workspace.drop(scored)
        incidents = emptied_classes(workspace, classes, lambda cell: f"propensity class {cell + 1}", "respondents")
        return Fitted({"classes": classes}, incidents)

    def report(self, outcome: Outcome) -> None:
        classes = {row["cell"]: row for row in outcome.workspace.records(outcome.fitted.tables["classes"])}
        query = Query("core/rows:cell_effects", cell=self.column, share=self.disposition.share, **outcome.columns)
        cells = []
        for row in outcome.workspace.records(query, "cell"):
            sums = classes[row["cell"]]
            low, high = np.clip([sums["low"] / _TIE, sums["high"] / _TIE], *self.range)
            label = f"class {row['cell'] + 1}: p in {'(' if row['cell'] else '['}{low:.4g}, {high:.4g}]"
            counts = (round(row["n"]), round(row["n_kept"]), row["weight_in"], row["weight_out"])
            ratio = (sums["factor"], sums["sum_all"], sums["sum_kept"])
            cells.append(Cell(outcome.stage, label, *counts, *ratio, merged_into=None, cell_id=row["cell"]))
            outcome.detail("class", label, low=low, high=high)
        outcome.findings.cells += cells
        number = Value("class", f"({self.column} + 1)", "int")
        watch_classes(outcome, self.column, [number], self.disposition.share, "respondents")
        alert_on_classes(outcome, {cell.cell: [cell] for cell in cells}, "respondents")
