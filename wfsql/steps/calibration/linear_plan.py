"""Linear calibration: w × F(q x'λ), with λ such that the totals of x meet their targets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Self, cast

import numpy as np

from wfsql.core.binding import Value, cell_label, labels_of
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Incident, Outcome, Plan, Scope
from wfsql.core.weights import Weights
from wfsql.models.model_matrix import MatrixColumn, ModelMatrix
from wfsql.models.moments import Design, Link
from wfsql.recipe.formulas import Formula
from wfsql.solvers import newton
from wfsql.solvers.linear import least_norm
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_report import CalibrationReport, Solved
from wfsql.steps.calibration.linear_targets import LinearTargets
from wfsql.steps.calibration.margins import unfilled_error
from wfsql.steps.calibration.ridge import ridge_costs
from wfsql.steps.calibration.verdicts import ROUNDING


@dataclass
class Calibration(Plan):
    matrix: ModelMatrix
    link: Link
    maxit: int
    tol: float
    given: LinearTargets | None = None  # without it, the targets are the totals of the incoming weights
    by: Sequence[Value] = ()
    cluster: Sequence[Value] = ()
    q: Value | None = None
    penalty: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        self.tol = max(self.tol, ROUNDING)
        self.is_integrative = bool(self.cluster)
        # Where only some of the rows are calibrated, all of them.
        self.everyone: Design | None = None
        self.full_sample: Solved | None = None

    @classmethod
    def declared(cls, step: LinearArguments, scope: Scope) -> Self:
        given = LinearTargets(step, scope) if step.has_targets or not step.formula else None
        return cls(
            given.matrix if given else ModelMatrix(cast(Formula, step.formula), scope.sample),
            Link(step.calfun, *step.bounds or ()),
            step.maxit,
            step.tol,
            given,
            scope.sample.columns(step.by),
            scope.sample.columns(step.cluster),
            scope.sample.number(step.q) if step.q else None,
            step.penalty,
        )

    def prepare(self, rows: Rows) -> Adjustment:
        self.read_auxiliaries(rows)
        return self.lay_out(rows)

    def read_auxiliaries(self, rows: Rows) -> None:
        if self.given:
            self.given.prepare(rows)
        for value in self.by:
            rows.require_present(value)
        self.matrix.prepare(rows)
        self.domains = rows.cells("domain", self.by)

    def lay_out(self, rows: Rows) -> Adjustment:
        q = None
        if self.q:
            q = rows.number("q", self.q)
            rows.require(f"{q} <= 0", "a q that is not positive", "Correct q.", [Value(self.q.label, q, "float")])
        cluster = self._equal_clusters(rows, q) if self.cluster else None
        emptied = self._emptied() if not cluster else None
        self.has_emptied = bool(emptied)
        with rows.only(f"NOT ({emptied})") if emptied else nullcontext():
            self.design = Design(rows, self.matrix, self.domains, q, cluster)
        full = {(column.term, column.levels): i for i, column in enumerate(self.matrix.full_coding.columns)}
        self.solved_columns = [full[column.term, column.levels] for column in self.matrix.coding.columns]
        self.targets = self.given.resolve(self.domains) if self.given else None
        self._require_filled(rows)
        self.costs = ridge_costs(self.penalty, self.matrix.coding.columns) if self.penalty else None
        sql = partial(Query, "steps/calibration/linear:apply", link=self.link, **self.design.layout)
        return Adjustment(sql, (self.design.pattern,), static={"slots": self.design.slots})

    def _emptied(self) -> str | None:
        """The rows whose category has a total of 0, under a distance that could only ever approach a weight of 0."""
        low = self.link.low
        if self.link.name == "raking":
            approaches_zero = low is None or (isinstance(low, float) and low <= 0)
        else:
            approaches_zero = self.link.name == "logit" and low == 0
        return self.given.in_empty_category() if self.given and approaches_zero else None

    def _equal_clusters(self, rows: Rows, q: str | None) -> str:
        cluster = rows.clusters(self.cluster)
        constant = [*self.by, *([Value(self.q.label, q, "float")] if self.q and q else [])]
        rows.require_constant(self.cluster, constant, "With equal_within_cluster it must describe the whole cluster.")
        column = rows.name("unequal")
        query = Query(
            "models/moments:unequal_weights", rows=rows.relation, cluster=cluster, weight=rows.weight, column=column
        )
        rows.require(
            column,
            f"incoming weights that differ within their {labels_of(self.cluster)}",
            "equal_within_cluster needs them equal: give the earlier steps this cluster too, or remove it here.",
            self.cluster,
            rows.workspace.view("unequal", query),
        )
        return cluster

    def column_sums(self, rows: Relation, before: str, after: str, final: str) -> dict[str, Array]:
        """Figures of each domain's columns in the full coding."""
        context = {"coding": self.matrix.full_coding, "domain": self.domains.column, "pattern": self.design.pattern}
        query = Query("models/moments:column_sums", rows=rows, before=before, after=after, final=final, **context)
        found = self.design.workspace.arrays(query)
        sums = {name: np.zeros(self.design.domains * len(self.matrix.full_coding.columns)) for name in found}
        for name, values in sums.items():
            values[found["i"]] = found[name]
        return {name: values.reshape(self.design.domains, -1) for name, values in sums.items()}

    def label(self, domain: int, column: MatrixColumn) -> str:
        factors = self.matrix.factors(column.term)
        parts = [
            cell_label(self.by, self.domains.texts[domain]),
            cell_label([self.matrix.values[variable] for variable in factors], column.levels),
            ":".join(variable.label for variable in column.term if variable not in factors),
        ]
        return ", ".join(filter(None, parts)) or "the population size"

    def _require_filled(self, rows: Rows) -> None:
        sums = self.column_sums(rows.relation, rows.weight, rows.weight, rows.weight)
        self.magnitudes = sums["magnitude"][:, self.solved_columns]
        self.cancels = np.abs(sums["total_in"]) < (1 - 1e-9) * sums["magnitude"]
        targets = sums["total_in"] if self.targets is None else np.nan_to_num(self.targets)
        unfilled = np.argwhere((sums["support"] == 0) & (targets != 0))
        if len(unfilled):
            columns = self.matrix.full_coding.columns
            raise unfilled_error("the calibration", [self.label(domain, columns[i]) for domain, i in unfilled])

    def newton_cells(self, weights: Weights) -> Relation:
        return self.design.pattern_weights(weights)

    def fit(self, weights: Weights) -> Fitted:
        design, replicates = self.design, weights.replicates
        totals, moments = design.moments(weights)
        if self.targets is not None:
            targets = np.tile(self.targets[:, self.solved_columns], (len(replicates), 1))
        else:
            targets = self.everyone.totals(weights) if self.everyone else totals
        magnitudes, cancels = (
            np.tile(each, (len(replicates), 1)) for each in (self.magnitudes, self.cancels[:, self.solved_columns])
        )
        sizes = newton.target_sizes(targets, magnitudes, cancels)
        if self.link == Link("linear"):
            solution = self._solve_once(moments, targets - totals, sizes)
        else:
            evaluate = design.evaluator(replicates, self.newton_cells(weights), self.link)
            start = np.zeros_like(targets)
            if self.full_sample and self.full_sample.solution.gaps.max() <= self.tol:
                start = np.tile(self.full_sample.solution.coefficients, (len(replicates), 1))
            solution = newton.solve(evaluate, targets, sizes, moments, start, self.maxit, self.tol)
        if 0 in replicates:
            self.full_sample = Solved(solution, moments, totals, targets)
        incidents = []
        for problem in np.flatnonzero(~(solution.gaps.max(axis=1) <= self.tol)):
            replicate, domain = divmod(int(problem), design.domains)
            worst = int(solution.gaps[problem].argmax())
            reason = f"{self.label(domain, self.matrix.coding.columns[worst])} " + (
                f"is missed by {solution.gaps[problem, worst]:.2g} of its size"
                if moments[problem, worst, worst]
                else "has no units"
            )
            incidents.append(Incident(replicates[replicate], "not_converged", domain, reason))
        return Fitted({"coefficients": design.coefficients(replicates, solution.coefficients)}, incidents)

    def _solve_once(self, moments: Array, residuals: Array, sizes: Array) -> newton.Solution:
        if self.costs is not None:
            diagonals = np.diagonal(moments, axis1=1, axis2=2)
            moments = moments + np.eye(self.design.width) * (diagonals.mean(axis=1)[:, None] / self.costs)[:, None, :]
        coefficients = least_norm(moments, residuals)
        gaps = np.abs(residuals - np.einsum("bij,bj->bi", moments, coefficients)) / sizes
        return newton.Solution(coefficients, gaps, np.ones(len(moments), dtype=np.int64))

    def report(self, outcome: Outcome) -> None:
        if self.given:
            self.given.report(outcome)
        CalibrationReport(self, outcome).write()

    def advise_on_bounds(self, report: CalibrationReport) -> str:
        assert isinstance(self.link.low, float)
        assert isinstance(self.link.high, float)
        found = report.narrowest_bounds(on_weights=False)
        if found is None:
            return "No bounds were found that would meet these targets."
        if self.link.low <= found[0] and found[1] <= self.link.high:
            return f"The bounds allow a solution (the tightest that work are {list(found)}), so raise maxit."
        return f"The tightest bounds that would work are {list(found)}. Widen bounds, or drop some targets."
