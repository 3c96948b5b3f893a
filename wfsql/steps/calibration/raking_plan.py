"""Rakes one sample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from wfsql.core.derivative import Derivative
from wfsql.core.findings import Cell, Target, cell_listing, describe_miss, figure
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Incident, Outcome, Plan
from wfsql.core.weights import Sums, Weights
from wfsql.core.workspace import Workspace
from wfsql.errors import counted
from wfsql.sql import Loop, Query, Relation, Sql, macros_of, select
from wfsql.steps.calibration.conflicts import conflicting_targets
from wfsql.steps.calibration.margin_groups import cell_keys, group_margins
from wfsql.steps.calibration.margins import Margins
from wfsql.steps.calibration.raking_derivative import raking_derivative
from wfsql.steps.calibration.verdicts import ROUNDING
from wfsql.steps.response.redistribution import warn_of_large_factors, warn_of_small_cells
from wfsql.steps.unrolled import raked
from wfsql.steps.watches import watch_margins

_MANY_MARGINS, _FEW_CELLS = 3, 10_000
_template = macros_of("steps/calibration/raking")


class RakingPlan(Plan):
    """Post-stratification is raking with one table."""

    can_unroll = True
    # The full sample's factors, if they meet the targets.
    solution: Relation | None = None

    def __init__(self, margins: Margins, maxit: int, tol: float, allows_unfilled: bool) -> None:
        self.margins = margins
        self.maxit = maxit
        self.tol = max(tol, ROUNDING)
        self.allows_unfilled = allows_unfilled

    def prepare(self, rows: Rows) -> Adjustment:
        adjustment = self.lay_out(rows)
        self.groups = group_margins(rows, self.margins)
        return adjustment

    def lay_out(self, rows: Rows) -> Adjustment:
        self.margins.prepare(rows)
        if not self.allows_unfilled:
            self.margins.require_filled(rows)
        self.place = rows.place
        columns = tuple(self.margins.columns)
        keys = tuple(self.margins.columns_of_any)
        self.layout = {"margins": keys, "size": len(self.margins.counts)}
        sql = partial(_template, "apply", **self.layout)
        pieces = tuple(Adjustment(partial(sql, margins=(key,)), (key,)) for key in keys)
        cell = columns[0] if len(columns) == 1 else None
        return Adjustment(sql, keys, cell_column=cell, target_columns=columns, pieces=pieces)

    def sweep(self, weights: Weights) -> tuple[Relation, Query]:
        """Each category's factor, and the targets that those miss."""
        workspace = weights.workspace
        request = Sums(cell_keys(self.groups), (("w", "1"),))
        if blocks := weights.blocks(request):
            stored, listed = workspace.store(blocks.sums), partial(Query, "core/blocks:listed", width=blocks.width)
            cells = workspace.view("cells", listed(source=stored, keys=request.by))
            sizes = workspace.view("sizes", Query("core/blocks:magnitudes", source=stored, width=blocks.width))
            present = workspace.table("present", listed(source=sizes, keys=()))
        else:
            stored = cells = present = workspace.store(weights.sums(request))
        goals = self.margins.goals(weights, present)
        context = {"cells": cells, "groups": self.groups, "tol": self.tol, **goals, **self.layout}
        sweeps = self.loop(
            workspace,
            None if blocks else stored,
            _template("start", cells=present, first=self.solution, **goals),
            lambda previous: _template("sweep", previous=previous, blocks=blocks, maxit=self.maxit, **context),
            "A factor for each category. Each pass is one sweep over the margins.",
        )
        return sweeps, _template("missed", factors=sweeps, **context)

    def loop(
        self, workspace: Workspace, cells: Relation | None, start: Sql, sweep: Callable[[Relation], Sql], about: str
    ) -> Relation:
        """One statement plans a sweep once. That pays on few cells and many margins, and on blocks (no `cells`)."""
        if workspace.engine.dialect.name != "duckdb" or (
            cells and (len(self.margins.columns) < _MANY_MARGINS or workspace.count(cells) > _FEW_CELLS)
        ):
            return workspace.loop("factors", start, sweep, about)
        factors = workspace.table("factors", Loop(start, sweep), about)
        factors.iterative = True
        return factors

    def fit(self, weights: Weights) -> Fitted:
        workspace = weights.workspace
        sweeps, query = self.sweep(weights)
        missed = workspace.view("missed", query)
        misses = sorted(workspace.records(missed), key=lambda row: (row["achieved"] != 0, -row["gap"], row["target"]))
        if 0 in weights.replicates and not misses and not self.allows_unfilled:
            self.solution = sweeps
            workspace.guard(
                missed, f"targets are missed ({self.place}). Raking did not converge: run wfsql to see why."
            )
        incidents = []
        for row in misses:
            count = self.margins.counts[row["target"]]
            problem = "has no units" if row["achieved"] == 0 else f"is missed by {row['gap']:.2g} of its size"
            part = row["target"] if self.allows_unfilled else count.domain
            incidents.append(Incident(row["rep"], "not_converged", part, f"{self.margins.label(count)} {problem}"))
        if workspace.count(sweeps) < len(weights.replicates) * len(self.margins.counts):
            found = select(sweeps, ["rep"], distinct=True)
            emptied = set(weights.replicates) - set(workspace.arrays(found)["rep"])
            incidents += [Incident(rep, "not_converged", -1, "no units are left") for rep in emptied]
        return Fitted({"factors": sweeps}, incidents)

    def backward(self, outcome: Outcome) -> Derivative:
        return raking_derivative(outcome, self.margins)

    def report(self, outcome: Outcome) -> None:
        self.margins.report(outcome)
        factors = {row["target"]: row for row in outcome.workspace.records(outcome.fitted.tables["factors"])}
        sweeps = max(row["sweeps"] for row in factors.values())
        outcome.detail("convergence", iterations=sweeps)
        effects = self.margins.effects
        targets, cells = [], []
        for number, count in enumerate(self.margins.counts):
            effect, label = effects.get(number, {}), self.margins.label(count)
            if None in count.texts and not effect:
                continue
            before, after, final = (effect.get(f"weight_{when}", 0.0) for when in ("in", "out", "final"))
            n, gap = effect.get("n", 0), abs(after - count.total) / (count.total or abs(before) or 1)
            figures = (n, count.total, before, after, final, gap, gap <= self.tol, factors[number]["factor"], number)
            targets.append(Target(outcome.stage, self.margins.variable(count.margin), label, *figures))
            if effect:
                counts = (n, effect["n_kept"], before, after, after / before if before else None)
                cells.append(Cell(outcome.stage, label, *counts, count.total, before, None, number))
        outcome.findings.targets += targets
        outcome.findings.cells += cells
        self._alert(outcome, targets, cells, sweeps)
        self._for_compiled_sql(outcome, sweeps, all(target.met for target in targets))

    def _for_compiled_sql(self, outcome: Outcome, sweeps: int, is_met: bool) -> None:
        goals, columns = self.margins.full_sample_goals or self.margins.targets, self.margins.columns
        watch_margins(
            outcome, goals, columns, [table.variables for table in self.margins.tables], self.margins.by, self.tol
        )
        if not self.can_unroll:
            return
        place = self.place if is_met and not self.allows_unfilled else None
        outcome.fitted.tables["factors"].in_one_pass = partial(
            raked, targets=goals, margins=columns, needed=sweeps, maxit=self.maxit, tol=self.tol, place=place
        )

    def _alert(self, outcome: Outcome, targets: list[Target], cells: list[Cell], sweeps: int) -> None:
        if unfilled := [target for target in targets if target.target and not target.n]:
            outcome.warn(
                "unfilled_target",
                f"No active row in {counted(len(unfilled), 'post-stratum', 'post-strata')}, so the weights fall "
                f"{figure(sum(target.target for target in unfilled))} short of the population: "
                f"{cell_listing([target.name for target in unfilled])}. Merge cells.",
            )
        if missed := [target for target in targets if target.n and not target.met]:
            cause = self.cause(outcome, targets, sweeps)
            outcome.warn("not_converged", f"After {counted(sweeps, 'sweep')}, {describe_miss(missed)} {cause}")
        warn_of_small_cells(outcome, {cell.cell: cell.n for cell in cells}, "units")
        before, after = outcome.findings.stages[outcome.stage - 1 : outcome.stage + 1]
        if before.sum_weights and after.sum_weights:
            overall = after.sum_weights / before.sum_weights
            relative = {cell.cell: (cell.factor or 0) / overall for cell in cells}
            warn_of_large_factors(outcome, relative, " times the step's overall factor")

    def cause(self, outcome: Outcome, targets: Sequence[Target], sweeps: int) -> str:
        if conflicting := conflicting_targets(outcome, self.margins):
            return (
                "These targets conflict: in the sample they cover the same units, but their totals differ: "
                f"{cell_listing(conflicting, 12)}. Drop a table, merge categories, or correct the totals."
            )
        if sweeps >= self.maxit:
            return "Raise maxit. If the gap stays, the tables disagree or too many of their cross-cells are empty."
        return "The tables cannot all hold on this sample: merge sparse categories, and check any total of 0."
