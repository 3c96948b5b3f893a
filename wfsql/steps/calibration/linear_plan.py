"""Linear calibration: w × F(q x'λ), with λ such that the totals of x meet their targets."""

from __future__ import annotations

import numpy as np

from wfsql.core.derivative import AT_BOUND, Derivative, inverse, stacked
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Incident, Outcome, Plan
from wfsql.core.weights import Weights
from wfsql.models.moments import Link
from wfsql.solvers import newton
from wfsql.solvers.linear import least_norm
from wfsql.sql import Relation, Sql, macros_of, select
from wfsql.sql.arrow import Array
from wfsql.steps.calibration.linear_equations import Equations
from wfsql.steps.calibration.linear_live import LiveCalibration, calibration_solver
from wfsql.steps.calibration.linear_report import CalibrationReport, Solved

_template = macros_of("steps/calibration/linear")


def shortfall(gap: float, moment: float) -> str:
    return f"is missed by {gap:.2g} of its size" if moment else "has no units"


class Calibration(Equations, Plan):
    full_sample: Solved | None = None

    def prepare(self, rows: Rows) -> Adjustment:
        self.read_auxiliaries(rows)
        return self.lay_out(rows)

    def newton_cells(self, weights: Weights) -> Relation:
        return self.design.pattern_weights(weights)

    def fit(self, weights: Weights) -> Fitted:
        design, replicates = self.design, weights.replicates
        totals, moments = design.moments(weights)
        if self.centred_targets is not None:
            targets = np.tile(self.centred_targets, (len(replicates), 1))
        else:
            targets = self.everyone.totals(weights) if self.everyone else totals
        sizes = self.sizes(targets)
        cells = None if self.link == Link("linear") else self.newton_cells(weights)
        if not cells:
            solution = self._solve_once(moments, targets - totals, sizes)
        else:
            evaluate = design.evaluator(replicates, cells, self.link)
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
            miss = shortfall(solution.gaps[problem, worst], moments[problem, worst, worst])
            reason = f"{self.label(domain, self.matrix.coding.columns[worst])} {miss}"
            incidents.append(Incident(replicates[replicate], "not_converged", domain, reason))
        live = self._live(weights, cells, converged=not incidents) if weights.workspace.target else (None, "")
        return Fitted({"coefficients": design.coefficients(replicates, solution.coefficients, *live)}, incidents)

    def _live(self, weights: Weights, cells: Relation | None, *, converged: bool) -> tuple[Sql | None, str]:
        """The coefficients' query, or else why there is none."""
        design = self.design
        solver = calibration_solver(weights.workspace, design.width, self.place, self.tol)
        if obstacle := solver.obstacle(converged=converged, iterates=cells is not None):
            return None, obstacle
        totals = self.everyone.sums(weights) if self.everyone else self.live_targets
        source = cells or design.pattern_weights(weights)
        live = LiveCalibration(solver, source, design.pattern, design.entries, design.products, totals)
        costs = None if self.costs is None else self.costs.tolist()
        solution = live.by_steps(design, self.link, self.maxit) if cells else live.at_once(costs)
        return select(solution, {"rep": "0", "i": "i", "coefficient": "coefficient"}), ""

    def _solve_once(self, moments: Array, residuals: Array, sizes: Array) -> newton.Solution:
        if self.costs is not None:
            diagonals = np.diagonal(moments, axis1=1, axis2=2)
            moments = moments + np.eye(self.design.width) * (diagonals.mean(axis=1)[:, None] / self.costs)[:, None, :]
        coefficients = least_norm(moments, residuals)
        gaps = np.abs(residuals - np.einsum("bij,bj->bi", moments, coefficients)) / sizes
        return newton.Solution(coefficients, gaps, np.ones(len(moments), dtype=np.int64))

    def with_bounds(self, outcome: Outcome) -> Relation:
        """The rows, with any columns that the link names."""
        return outcome.rows

    def backward(self, outcome: Outcome) -> Derivative:
        workspace, design, before = outcome.workspace, self.design, outcome.columns["before"]
        context = {"before": before, "after": outcome.columns["after"], "pattern": design.pattern, "link": self.link}
        ratios = workspace.view("ratios", _template("ratios", rows=self.with_bounds(outcome), **context))
        slopes = _template("slopes", ratios=ratios, products=design.products, width=design.width)
        keeps_totals = not self.given and not self.everyone
        entries = [_template("backward", ratios=ratios, entries=design.entries, keeps_totals=keeps_totals)]
        if self.everyone:
            entries.append(_template("targets_backward", rows=outcome.rows, before=before, design=self.everyone))
        links = []
        if self.costs is not None:
            costs, coefficients = self.costs.tolist(), outcome.fitted.tables["coefficients"]
            slopes = _template("ridged", slopes=workspace.view("moments", slopes), costs=costs)
            links.append(_template("ridge_links", coefficients=coefficients, design=design, costs=costs))
            entries.append(_template("ridge_backward", ratios=ratios, design=design))
        is_clamped = self.link.low is not None and self.link.name != "logit"
        return Derivative(
            stacked(workspace, entries),
            [inverse(workspace, slopes, design.width), *links],
            select(ratios, AT_BOUND, "held = 1") if isinstance(self.link.low, str) else None,
            ("bounds",) if is_clamped else (),
        )

    def report(self, outcome: Outcome) -> None:
        if self.given:
            self.given.report(outcome)
        assert self.full_sample
        CalibrationReport(self, self.full_sample, outcome).write(self.advise_on_bounds)

    def advise_on_bounds(self, report: CalibrationReport) -> str:
        assert isinstance(self.link.low, float)
        assert isinstance(self.link.high, float)
        found = report.narrowest_bounds(on_weights=False)
        if found is None:
            return "No bounds were found that would meet these targets."
        if self.link.low <= found[0] and found[1] <= self.link.high:
            return f"The bounds allow a solution (the tightest that work are {list(found)}), so raise maxit."
        return f"The tightest bounds that would work are {list(found)}. Widen bounds, or drop some targets."
