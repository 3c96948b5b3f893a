"""Measures a linear calibration on the weights that it gave, and says why a target was not met."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wfsql.core.findings import MOVED, Target, cell_listing, describe_miss
from wfsql.core.step import Outcome
from wfsql.errors import listing
from wfsql.models.live import named
from wfsql.models.model_matrix import INTERCEPT
from wfsql.solvers.bounds import narrowest_bounds
from wfsql.solvers.linear import dependencies, undecided_directions
from wfsql.solvers.newton import Solution, target_sizes
from wfsql.sql import Query
from wfsql.sql.arrow import Array
from wfsql.steps.calibration.linear_equations import Equations
from wfsql.steps.watches import is_moved_later, rescaled_stages


@dataclass(frozen=True)
class Solved:
    """The full sample's problems, one for each domain, in centred columns."""

    solution: Solution
    moments: Array
    totals: Array
    targets: Array


@dataclass(frozen=True)
class CalibrationReport:
    plan: Equations
    solved: Solved
    outcome: Outcome

    def write(self, advise_on_bounds: Callable[[CalibrationReport], str]) -> None:
        plan, outcome = self.plan, self.outcome
        targets = self._targets()
        outcome.findings.targets += targets
        if outcome.workspace.target:
            self._watch()
        outcome.detail("convergence", iterations=int(self.solved.solution.steps.max()))
        rows, before, after = (outcome.columns[role] for role in ("rows", "before", "after"))
        query = Query("models/moments:ratio_range", rows=rows, pattern=plan.design.pattern, before=before, after=after)
        outcome.detail("factor", **outcome.workspace.records(query)[0])
        missed = [target for target in targets if not target.met]
        collinear, conflicting = self._dependent_columns()
        if plan.penalty:
            if missed:
                outcome.note("targets_missed", f"Ridge relaxes the targets, so {describe_miss(missed)}")
        elif missed:
            outcome.warn("not_converged", f"{describe_miss(missed)} {self._cause(conflicting, advise_on_bounds)}")
        if collinear and not plan.has_emptied:
            outcome.note(
                "collinear",
                f"In the sample these columns depend on one another: {listing(collinear, 12)}. "
                "The least-norm solution was used. If their targets agree, a redundant one can be dropped.",
            )
        if plan.given and (conflicts := [text for gap, text in sorted(plan.given.conflicts)[::-1] if gap > plan.tol]):
            outcome.warn(
                "inconsistent_totals" if plan.penalty else "not_converged",
                f"The targets conflict, and only the first of each can be met: {listing(conflicts, 3)}. "
                "Make the tables agree.",
            )

    def _watch(self) -> None:
        """What compiled SQL looks for again. A target that it cannot meet fails the statement."""
        plan, outcome = self.plan, self.outcome
        if plan.given and plan.given.live_conflicts:
            found = named(plan.given.live_conflicts(tol=plan.tol), plan.matrix.coding)
            message = "targets conflict, and only the first of each is used. Make the tables agree."
            outcome.workspace.watch(
                outcome.stage, "inconsistent_totals" if plan.penalty else "not_converged", found, message
            )
        if not plan.penalty and is_moved_later(outcome, plan.by):
            rescaled = rescaled_stages(outcome)
            context = {"coding": plan.matrix.full_coding, "domain": plan.domains.column, "pattern": plan.design.pattern}
            moved = Query(
                "steps/calibration/linear_live:moved", rescaled=rescaled, most=MOVED, **context, **outcome.columns
            )
            message = "targets are not met, since later steps moved the weights."
            outcome.workspace.watch(outcome.stage, "targets_missed", named(moved, plan.matrix.full_coding), message)

    def _targets(self) -> list[Target]:
        plan = self.plan
        sums = plan.column_sums(**self.outcome.columns)
        wanted = sums["total_in"] if plan.targets is None else plan.targets
        gaps = np.abs(sums["total_out"] - wanted) / target_sizes(wanted, sums["magnitude"], plan.cancels)
        if plan.centring.ranges:
            # Far from its origin, a number's total is nearly met by any weights of the right sum.
            centred = self.solved.solution.gaps
            gaps[:, plan.solved_columns] = np.fmax(gaps[:, plan.solved_columns], centred * (centred > plan.tol))
        multipliers = plan.centring.coefficients(self.solved.solution.coefficients)
        solved = {full: i for i, full in enumerate(plan.solved_columns)}
        targets: list[Target] = []
        for domain, i in np.argwhere(~np.isnan(wanted)):
            column, at = plan.matrix.full_coding.columns[i], (domain, i)
            if sums["n"][at] or wanted[at]:
                targets.append(
                    Target(
                        self.outcome.stage,
                        ":".join(variable.label for variable in column.term) or INTERCEPT,
                        plan.label(domain, column) if plan.by or column.levels else None,
                        int(sums["n"][at]),
                        *(wanted[at], sums["total_in"][at], sums["total_out"][at], sums["total_final"][at]),
                        gap=gaps[at],
                        met=bool(gaps[at] <= plan.tol),
                        multiplier=multipliers[domain, solved[i]] if i in solved else None,
                        target_id=len(targets),
                    )
                )
        return targets

    def _dependent_columns(self) -> tuple[list[str], list[str]]:
        columns = self.plan.matrix.coding.columns
        # A column that no row has is no dependency.
        is_filled = np.asarray(self.solved.moments.any(axis=2))
        dependent = self.plan.centring.moved_by(undecided_directions(self.solved.moments) * is_filled[..., None])
        collinear, conflicting = [columns[i].name for i in np.nonzero(dependent)[1]], []
        for domain, moments in enumerate(self.solved.moments):
            if self.solved.solution.gaps[domain].max() > self.plan.tol:
                unreachable = dependencies(moments, (self.solved.targets - self.solved.totals)[domain])[1]
                conflicting += [self.plan.label(domain, columns[i]) for i in unreachable]
        return list(dict.fromkeys(collinear)), conflicting

    def _cause(self, conflicting: list[str], advise_on_bounds: Callable[[CalibrationReport], str]) -> str:
        if conflicting:
            return (
                "These targets conflict: their columns are collinear in the sample, but their totals are not: "
                f"{cell_listing(conflicting, 12)}. Drop one, or correct the totals."
            )
        if self.plan.link.low is not None:
            return advise_on_bounds(self)
        if self.plan.link.name == "raking":
            return (
                "Positive weights may be unable to reach these targets. Check them, raise maxit, or use calfun: linear."
            )
        return "The targets disagree, or their columns are so nearly collinear that tol cannot be reached."

    def narrowest_bounds(self, *, on_weights: bool) -> tuple[float, float] | None:
        """Bounds on g, or on the weights themselves, rounded outward."""
        design = self.plan.design
        weight = "1" if on_weights else self.outcome.columns["before"]
        context = {"entries": design.entries, "pattern": design.pattern, "weight": weight}
        found = design.workspace.arrays(Query("models/moments:masses", rows=self.outcome.rows, **context))
        rows = np.unique(found["link"], return_inverse=True)[1]
        bounds = narrowest_bounds(
            rows, found["i"], found["mass"], self.solved.targets.ravel(), around_one=not on_weights
        )
        if bounds is None:
            return None
        digits = 3 - math.floor(math.log10(max(map(abs, bounds))))
        low = (math.ceil(bounds[0] * 10.0**digits) - 1) / 10.0**digits if bounds[0] else 0.0
        return round(low, digits), round((math.floor(bounds[1] * 10.0**digits) + 1) / 10.0**digits, digits)
