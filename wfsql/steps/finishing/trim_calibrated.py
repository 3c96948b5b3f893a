from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from wfsql.core.binding import Value
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.core.weights import Weights
from wfsql.errors import DataError, RecipeError, listing
from wfsql.inputs import match_categories
from wfsql.models.model_matrix import ModelMatrix
from wfsql.models.moments import Link
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import from_rows
from wfsql.steps.calibration.linear_arguments import IntegrativeArguments, refuse_response
from wfsql.steps.calibration.linear_plan import Calibration
from wfsql.steps.calibration.linear_report import CalibrationReport

_BOUND = kinds.optional(kinds.either(kinds.NUMBER, kinds.mapping(kinds.NUMBER, "a group")))


class TrimCalibrated(Step, IntegrativeArguments):
    """Bring the weights within bounds, and keep the totals that they already give."""

    key = "trim_calibrated"

    formula = Argument(kinds.FORMULA, "The auxiliaries whose totals are kept.")
    lower = Argument(_BOUND, "The least weight, for all or for each `by` group.", None)
    upper = Argument(_BOUND, "The largest weight, for all or for each `by` group.", None)
    by = Argument(kinds.optional(kinds.COLUMN), "The column that picks the bounds.", None)
    calfun = Argument(kinds.choice("linear", "raking"), "The distance.", "linear")
    maxit = Argument(kinds.ITERATIONS, "The most Newton steps.", 100)
    tol = Argument(kinds.POSITIVE, "The relative gap within which a total is kept.", 1e-7)

    def check(self) -> None:
        refuse_response(self.formula)
        self.check_cluster()
        if self.lower is None and self.upper is None:
            raise RecipeError("give lower, upper, or both.")
        if not isinstance(self.lower, Mapping) and not isinstance(self.upper, Mapping):
            self.refuse("unless lower or upper is a mapping by group", "by")
        elif not self.by:
            raise RecipeError("bounds by group need by, the column that holds the groups.")

    def plan(self, scope: Scope) -> Plan:
        matrix, cluster = ModelMatrix(self.formula, scope.sample), scope.sample.columns(self.cluster)
        plan = _Plan(matrix, Link(self.calfun, "low", "high"), self.maxit, self.tol, cluster=cluster)
        plan.step, plan.group = self, scope.sample.columns([self.by] if self.by else [])
        return plan


class _Plan(Calibration):
    step: TrimCalibrated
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
        table = from_rows({"cell": "int", "low": "float", "high": "float"}, self.bounds)
        self.limits = rows.workspace.fitted("bounds", table, "The least and the largest weight of each group.")
        adjustment = super().prepare(rows)
        return replace(
            adjustment,
            sql=partial(
                Query,
                "steps/finishing/trim_calibrated:apply",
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
        given = getattr(self.step, name)
        if not isinstance(given, Mapping):
            return [default if given is None else given] * len(self.groups.texts)
        found = [str(texts[0]) for texts in self.groups.texts]
        matches = match_categories(found, list(given), self.group[0].labels)
        bounds = {matches[key]: bound for key, bound in given.items() if key in matches}
        if missing := [text for text in found if text not in bounds]:
            raise DataError(f"{name} has no bound for {self.step.by} = {listing(missing)}. It has: {listing(given)}.")
        return [bounds[text] for text in found]

    def newton_cells(self, weights: Weights) -> Relation:
        pattern, cell = self.design.pattern, self.groups.column
        units = weights.units(pattern, cell).weights
        query = Query(
            "steps/finishing/trim_calibrated:cells", units=units, bounds=self.limits, pattern=pattern, cell=cell
        )
        return weights.workspace.table("cells", query)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        query = Query(
            "steps/finishing/trim_calibrated:at_bounds", bounds=self.limits, cell=self.groups.column, **outcome.columns
        )
        for row in sorted(outcome.workspace.records(query), key=lambda row: row["cell"]):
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
