"""What lets compiled SQL fit a model, or a calibration, on data that it was not compiled on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wfsql.core.binding import labels_of
from wfsql.core.elimination import elimination, too_wide
from wfsql.core.rows import Cells, Rows
from wfsql.core.workspace import Workspace
from wfsql.models.model_matrix import Coding
from wfsql.solvers import newton
from wfsql.sql import Loop, Query, Relation, Sql, Text


def listed(
    workspace: Workspace, name: str, columns: Sequence[str], rows: Sequence[Sequence[object]], comment: str = ""
) -> Relation:
    """Rows from the recipe, or that name its categories, written into the SQL."""
    return workspace.view(name, Query("models/live:listed", columns=columns, rows=rows), comment)


def pin(rows: Rows, cells: Cells) -> Relation | None:
    """Make compiled SQL keep these cells' numbers, and refuse a new cell. Gives their texts t0, t1, … and `cell`."""
    if not rows.workspace.target or not cells.values:
        return None
    texts = [(*(Text(str(text)) for text in each), cell) for cell, each in enumerate(cells.texts)]
    known = listed(rows.workspace, "categories", [*(f"t{k}" for k in range(len(cells.values))), "cell"], texts)
    known.comment = f"The categories of {labels_of(cells.values)} when this was compiled."
    cells.pin(Query("models/live:pinned", found=cells.dictionary.query, known=known, values=cells.values))
    what = f"a category of {labels_of(cells.values)} that is new since this SQL was compiled"
    rows.require(f"{cells.column} IS NULL", what, "Compile it again.")
    return known


def named(source: Sql, coding: Coding) -> Query:
    """For an alert, the name of each column i of `source`."""
    return Query("models/live:named", source=source, names=[Text(column.name) for column in coding.columns])


@dataclass(frozen=True)
class Solver:
    """Solves one step's equations within a statement. Each `block` is a system, and `i` names its columns."""

    workspace: Workspace
    width: int
    failure: str  # the statement's error, which follows the count of equations that are not met
    tol: float

    def obstacle(self, *, converged: bool, iterates: bool = True) -> str:
        """Why compiled SQL must have the solution written in, if it must."""
        if not converged:
            return "its solve does not converge on this sample"
        if iterates and not self.workspace.is_live:
            return "this dialect cannot repeat a solve within one statement"
        return too_wide(self.workspace, self.width)

    def once(self, system: Sql) -> Relation:
        """Rows of block, i and coefficient. `system` is as `elimination` takes it."""
        equations = self.workspace.view("system", system, "The linear equations. Column -1 is their right side.")
        swept = self.workspace.view("elimination", elimination(equations, self.width, solves=True))
        return self.workspace.view("solution", Query("core/elimination:solution", swept=swept))

    def iterate(
        self, targets: Relation, moments: Relation, evaluate: Callable[[Relation], Sql], maxit: int
    ) -> Relation:
        """As `newton.solve`, and the result has block, i and coefficient.

        `targets` has block, i, target, size and start; `moments` has block, i, j and value. `evaluate` takes rep,
        block, i and coefficient to block, i, j, slope and, on the diagonal, total.
        """
        trial, system = Relation("trial", table="trial"), Relation("equations", table="equations")
        context = {"sums": evaluate(trial), "swept": elimination(system, self.width, solves=True), "moments": moments}

        def step(previous: Relation) -> Query:
            return Query("models/live:step", previous=previous, maxit=maxit, tol=self.tol, newton=newton, **context)

        start = Query("models/live:start", targets=targets, moments=moments, newton=newton)
        solution = self.workspace.view("solution", Loop(start, step), "Damped Newton steps, until the targets are met.")
        solution.iterative = True
        self.check(solution)
        return solution

    def check(self, gaps: Relation) -> None:
        self.workspace.guard(Query("models/live:unmet", gaps=gaps, tol=self.tol), self.failure)
