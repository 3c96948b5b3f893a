"""Weights the full sample, step by step, and gathers every problem that can be found on the way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from wfsql.core.binding import Value
from wfsql.core.findings import Findings
from wfsql.core.names import every_name_checked
from wfsql.core.progress import progress
from wfsql.core.reference import ReferenceSurvey
from wfsql.core.rows import Rows
from wfsql.core.sample import Sample, check_ids
from wfsql.core.sources import Sources
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.core.weights import FullSample
from wfsql.errors import Problems, located
from wfsql.running import pooling
from wfsql.running.diagnostics import (
    alert_on_final_targets,
    alert_on_negative_weights,
    stage_statistics,
    unmatched_values,
)
from wfsql.running.panel import PRESENT, Panel
from wfsql.running.run import FittedStep, Run
from wfsql.running.spec import RecipeSpec


class Weighting:
    def __init__(
        self, recipe: RecipeSpec, sample: Sample, sources: Sources, problems: Problems, panel: Panel | None = None
    ) -> None:
        """Binds every step's names. `weigh` then reads the rows."""
        self.recipe = recipe
        self.sample = sample
        self.sources = sources
        self.problems = problems
        self.workspace = sample.workspace
        self.panel = panel
        self.first = panel.earlier.last_stage if panel else 0  # the steps that an earlier wave has taken
        self.binder = sample.binder()
        self.tested: dict[int, list[tuple[Value, str]]] = {}
        self.reference: ReferenceSurvey | None = None
        if declared := recipe.given.get("reference"):
            with located(recipe.place("reference")), self.workspace.section("step0", "reading the reference"):
                self.reference = ReferenceSurvey(declared, sources)
        self.plans = self._plan_steps()
        self.step_columns = list(self.binder.bound)
        self.base: Value | None = None
        with problems.gather(recipe.place("base_weight")):
            self.base = self.binder.number(PRESENT if panel else recipe.base_weight)

    def _plan_steps(self) -> dict[int, Plan]:
        plans = {}
        for stage, step in enumerate(self.recipe.steps[self.first :], self.first + 1):
            names = every_name_checked(step, self.binder)
            with self.problems.gather(step.place()), self.workspace.section(f"step{stage}", step.label), names:
                plans[stage] = step.plan(Scope(self.binder, self.sources, self.reference))
            self.tested[stage], self.binder.tested = self.binder.tested, []
        return plans

    def weigh(self) -> Run | None:
        """None if there were problems."""
        with self.workspace.section("step0", "base weights"):
            rows = self._base_rows()
            if self.reference:
                with located(self.recipe.place("reference")):
                    self.reference.weigh(self.problems, self.recipe.place("reference"))
        taken = self._take_pooled(rows)
        if taken is None:
            taken = self._take_steps(rows)
            if self.panel and not self.problems.errors:
                rows.place = self.recipe.place("base_weight")
                self.panel.finish(rows)
            if self.problems.errors:
                return None
            rows.settle(costly=True)
        steps = [step for _, step in taken]
        with self.workspace.section("result", "diagnostics"):
            findings = self._findings(rows, steps)
        ids, adjustments = [str(value.sql) for value in rows.ids], [adjustment for adjustment, _ in taken]
        earlier = self.panel.earlier if self.panel else None
        adjustments[:0] = earlier.adjustments if earlier else ()
        run = Run(self.recipe, self.sample, rows.relation, ids, adjustments, findings, self.sources, steps)
        return replace(run, reference=self.reference, earlier=earlier)

    def _take_steps(self, rows: Rows) -> list[tuple[Adjustment, FittedStep]]:
        taken = []
        with progress("steps", len(self.recipe.steps) - self.first, "steps") as advance:
            for stage, step in enumerate(self.recipe.steps[self.first :], self.first + 1):
                if not self.base or rows.is_empty:
                    break
                rows.stage, rows.place = stage, step.place()
                with rows.problems.gather(step.place()), self.workspace.section(f"step{stage}", step.label):
                    if stage in self.plans:
                        taken.append(self._take(step, self.plans[stage], rows))
                if rows.weight != f"w{stage}" and step.drops_rows:
                    break
                advance(1)
        return taken

    def _take_pooled(self, rows: Rows) -> list[tuple[Adjustment, FittedStep]] | None:
        """None if the rows cannot be pooled, or if there is a problem, which must then be told row by row."""
        workspace, steps = self.workspace, self.recipe.steps
        count = workspace.count(self.sample.table.relation)
        is_possible = workspace.may_pool and not self.problems.errors and all(step.pools_rows for step in steps)
        if not is_possible or self.panel or not self.step_columns or count < pooling.LEAST_ROWS:
            return None
        with workspace.section("step0", "base weights"):
            pools = pooling.Pools(rows, self.step_columns)
        if not pools.are_worthwhile(count):
            return None
        pooled = pools.as_rows()
        taken = self._take_steps(pooled)
        if pooled.problems.errors:
            self.plans = self._plan_steps()
            return None
        with workspace.section(f"step{len(steps)}", "from pools to rows"):
            rows.relation = pools.unpooled(pooled.relation, len(steps))
            rows.settle()
        return taken

    def _base_rows(self) -> Rows:
        rows = self.sample.rows(self.binder, self.problems)
        rows.place = self.recipe.place("id")
        with self.problems.gather(rows.place):
            check_ids(rows)
        if self.panel and self.base:
            self.panel.start(rows, str(self.base.sql))
        elif self.base and not rows.is_empty:
            rows.place = self.recipe.place("base_weight")
            with self.problems.gather(rows.place):
                rows.advance(rows.weighted_by("base", self.base, "base weight"), "Stage 0: the base weights.")
                rows.require_active()
        rows.noun = "active row"
        return rows

    def _take(self, step: Step, plan: Plan, rows: Rows) -> tuple[Adjustment, FittedStep]:
        adjustment = plan.prepare(rows)
        incoming = FullSample.of(rows)
        fitted = plan.fit(incoming)
        names = {"w": rows.weight, "out": f"w{rows.stage}", "join": "LEFT JOIN"}
        query = adjustment.sql(source=rows.relation, **names, **adjustment.static, **fitted.tables)
        rows.advance(query, f"Stage {rows.stage}: {step.key}. {step.summary()}")
        rows.require_active()
        return adjustment, FittedStep(plan, incoming, fitted)

    def _findings(self, rows: Rows, steps: Sequence[FittedStep]) -> Findings:
        findings = Findings(alerts=self.sources.alerts())
        with located(self.recipe.place("steps")):
            findings.stages, negatives = stage_statistics(rows, self.recipe.steps)
        if self.panel:
            self.panel.add_findings(findings, rows.relation, rows.absent)
        for stage, (step, fitted) in enumerate(
            zip(self.recipe.steps[self.first :], steps, strict=True), self.first + 1
        ):
            outcome = Outcome(self.workspace, rows.relation, stage, self.recipe.steps[stage:], fitted.fitted, findings)
            findings.alerts += unmatched_values(self.binder, stage, self.tested[stage])
            with located(step.place()):
                fitted.plan.report(outcome)
            alert_on_negative_weights(outcome, negatives)
            alert_on_final_targets(outcome, self.recipe.steps)
        return findings
