"""Linear calibration in which each unit's weight has bounds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from wfsql.core.binding import Value
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Outcome
from wfsql.core.weights import Weights
from wfsql.errors import DataError, listing
from wfsql.inputs import match_categories
from wfsql.models.live import listed, pin
from wfsql.sql import Relation, macros_of
from wfsql.steps.calibration.linear_plan import Calibration
from wfsql.steps.calibration.linear_report import CalibrationReport

_template = macros_of("steps/finishing/trim_calibrated")


class BoundedCalibration(Calibration):
    given_bounds: Mapping[str, float | Mapping[str, float] | None]  # lower and upper
    group: list[Value]

    def prepare(self, rows: Rows) -> Adjustment:
        for value in self.group:
            rows.require_present(value)
        if self.cluster:
            rows.require_constant(self.cluster, self.group, "The members of a cluster need the same bounds.")
        self.groups = rows.cells("group", self.group)
        lows, highs = self._by_group("lower", -math.inf), self._by_group("upper", math.inf)
        self.bounds = list(zip(range(len(lows)), lows, highs, strict=True))
        if crossed := [self.groups.labels[group] for group, low, high in self.bounds if low >= high]:
            raise DataError(f"lower is not below upper for {listing(crossed)}. Correct the bounds.")
        self.limits = rows.workspace.store(listed(rows.workspace, "bounds", ("cell", "low", "high"), self.bounds))
        self.limits.comment = "The least and the largest weight of each group."
        pin(rows, self.groups)
        adjustment = super().prepare(rows)
        return replace(
            adjustment,
            sql=partial(
                _template,
                "apply",
                link=self.link,
                cell=self.groups.column,
                **self.design.layout,
            ),
            keys=(*adjustment.keys, self.groups.column),
            proportional=False,
            static={**adjustment.static, "bounds": self.limits},
            cell_column=self.groups.column,
        )

    def _by_group(self, name: str, default: float) -> list[float]:
        given = self.given_bounds[name]
        if not isinstance(given, Mapping):
            return [default if given is None else given] * len(self.groups.texts)
        found = [str(texts[0]) for texts in self.groups.texts]
        matches = match_categories(found, list(given), self.group[0].labels)
        bounds = {matches[key]: bound for key, bound in given.items() if key in matches}
        if missing := [text for text in found if text not in bounds]:
            raise DataError(
                f"{name} has no bound for {self.group[0].label} = {listing(missing)}. It has: {listing(given)}."
            )
        return [bounds[text] for text in found]

    def newton_cells(self, weights: Weights) -> Relation:
        pattern, cell = self.design.pattern, self.groups.column
        units = weights.units(pattern, cell).weights
        query = _template("cells", units=units, bounds=self.limits, pattern=pattern, cell=cell)
        return weights.workspace.table("cells", query)

    def with_bounds(self, outcome: Outcome) -> Relation:
        context = {"before": outcome.columns["before"], "bounds": self.limits, "cell": self.groups.column}
        query = _template("with_bounds", rows=outcome.rows, **context)
        return outcome.workspace.view("bounded", query)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        query = _template("at_bounds", bounds=self.limits, cell=self.groups.column, **outcome.columns)
        for row in outcome.workspace.records(query, "cell"):
            group, low, high = self.bounds[row.pop("cell")]
            limits = {"floor": low if low > -math.inf else None, "cap": high if high < math.inf else None}
            outcome.detail("bounds", self.groups.labels[group], cell_id=group, **limits, **row)

    def advise_on_bounds(self, report: CalibrationReport) -> str:
        found = report.narrowest_bounds(on_weights=True)
        tightest = (
            f"The tightest bounds that would work for all units are lower: {found[0]}, upper: {found[1]}. "
            if found
            else ""
        )
        return f"{tightest}Widen the bounds, shorten the formula, or raise maxit."
