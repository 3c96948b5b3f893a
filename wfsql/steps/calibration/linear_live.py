"""A linear calibration's λ as a query, for compiled SQL."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.workspace import Workspace
from wfsql.models.live import Solver
from wfsql.models.moments import Design, Link
from wfsql.sql import Query, Relation, Sql, macros_of

_template = macros_of("steps/calibration/linear_live")


def calibration_solver(workspace: Workspace, width: int, place: str, tol: float) -> Solver:
    failure = (
        f"targets cannot be met ({place}): they conflict, have no active row, or lie beyond the bounds. "
        "Run the recipe with wfsql run, which says why."
    )
    return Solver(workspace, width, failure, tol)


class LiveCalibration:
    def __init__(
        self, solver: Solver, cells: Sql, pattern: str, entries: Relation, products: Relation, totals: Relation | None
    ) -> None:
        """`cells` has the pattern and `w`. `totals` has i and total; without it, the incoming totals are kept."""
        workspace = solver.workspace
        self.solver, self.cells, self.entries = solver, cells, entries
        self.weights = workspace.view("pattern_weights", _template("weights", cells=cells, pattern=pattern))
        query = _template("targets", weights=self.weights, entries=entries, totals=totals, width=solver.width)
        self.targets = workspace.view("goals", query, "Each column's total, before and as it should be.")
        query = Query("steps/calibration/linear:slopes", ratios=self.weights, products=products, width=solver.width)
        self.moments = workspace.view("moments", query, "The weighted sums of squares and products.")

    def at_once(self, costs: Sequence[float] | None = None) -> Relation:
        """Unbounded linear calibration."""
        workspace, moments = self.solver.workspace, self.moments
        if costs:
            moments = workspace.view("ridged", Query("steps/calibration/linear:ridged", slopes=moments, costs=costs))
        solution = self.solver.once(_template("system", moments=moments, targets=self.targets))
        context = {"weights": self.weights, "entries": self.entries, "solution": solution}
        gaps = (
            _template("unfilled", targets=self.targets) if costs else _template("gaps", targets=self.targets, **context)
        )
        self.solver.check(workspace.view("gaps", gaps))
        return solution

    def by_steps(self, design: Design, link: Link, maxit: int) -> Relation:
        def evaluate(trial: Relation) -> Query:
            return _template("by_block", sums=design.newton_sums(self.cells, link, trial), width=design.width)

        return self.solver.iterate(self.targets, self.moments, evaluate, maxit)
