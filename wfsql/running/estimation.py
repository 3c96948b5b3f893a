"""Estimates from a run that is already weighted."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

from wfsql.core.chain import surviving_weight
from wfsql.errors import EngineError, Problems, RecipeError, located
from wfsql.estimates.cases import Cases, Study
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow, Estimator
from wfsql.estimates.quantiles import Quantile
from wfsql.estimates.regression import Regression
from wfsql.estimates.results import Measured, Result, estimate_alerts
from wfsql.estimates.statistics import Mean, Proportion, Ratio, Stage, Statistic, Total
from wfsql.running.run import Run
from wfsql.sql import Query
from wfsql.variance.replicates.batch import Batch
from wfsql.variance.replicates.replicated import Replicated

_STATISTICS: dict[str, Callable[[Estimate, Cases, Stage], Statistic]] = {
    each.__name__.lower(): each for each in (Mean, Total, Proportion, Ratio, Quantile, Regression)
}


@dataclass(frozen=True)
class StepRow:
    """An estimate under the weights of one stage."""

    name: str
    statistic: str
    level: str | None
    domain: str | None
    stage: int
    step: str
    estimate: float | None
    se: float | None
    fixed_se: float | None  # with the final weights treated as base weights; the same for every stage
    n: int


class Estimation:
    """Estimates under one stage's weights. The full sample is measured at once; `estimators` await the replicates."""

    def __init__(self, run: Run, cases: Sequence[tuple[Estimate, Cases]], stage: int) -> None:
        weights, problems = Stage(run.workspace, run.rows, f"w{stage}"), Problems()
        self.results: list[Result] = []
        with run.workspace.section("estimate", "estimates"):
            for declared, found in cases:
                with problems.gather(declared.place()):
                    self.results.append(Result(_STATISTICS[declared.kind](declared, found, weights)))
            problems.raise_any()
            _refuse_repeats(self.results)
            self.estimators: list[Estimator] = weights.estimators
            for estimator in self.estimators:
                estimator.measure(weights.full)

    @classmethod
    def of(cls, run: Run, studies: Sequence[Study]) -> Estimation:
        return cls(run, _read_cases(run, studies), run.last_stage)

    def measured(self, replicated: Replicated | None) -> list[Measured]:
        return [
            row for result in self.results for row in result.measured(replicated.design.rule if replicated else None)
        ]

    def added_to(self, run: Run) -> Run:
        with run.workspace.section("estimate", "estimates"):
            measured = self.measured(run.replicated)
        rows = [each.row for each in measured]
        return replace(run, estimates=rows, estimate_alerts=estimate_alerts(rows), measured=measured)


def _refuse_repeats(results: Sequence[Result]) -> None:
    seen: dict[Hashable, Estimate] = {}
    for result in results:
        for key in result.keys:
            if key in seen:
                name, statistic, level, domain = key
                row = ", ".join(filter(None, [name, statistic, domain, level]))
                other = seen[key].label or "another estimate"
                with located(result.declared.place()):
                    raise RecipeError(f"the row [{row}] is also published by {other}. Give each its own name.")
            seen[key] = result.declared


def bind_estimates(run: Run, declared: Sequence[Estimate]) -> list[Study]:
    problems, studies = Problems(), []
    for each in declared:
        with problems.gather(each.place()):
            studies.append(Study(each, run.sample))
    problems.raise_any()
    return studies


def _read_cases(run: Run, studies: Sequence[Study], *, early: bool = False) -> list[tuple[Estimate, Cases]]:
    workspace, problems = run.workspace, Problems()
    columns = {"row_no": "row_no", "w0": "w0", "surviving": surviving_weight(run.adjustments)}
    weighted = workspace.view("surviving", Query("core/relations:select", source=run.rows, columns=columns))
    cases: dict[Hashable, Cases] = {}
    for study in studies:
        with problems.gather(study.declared.place()), workspace.section("estimate", "estimates"):
            if study.key in cases:
                continue
            try:
                cases[study.key] = Cases(study, weighted, early=early)
            except EngineError:
                if not early:
                    raise
                # The expression fails on a dropped row, as ln(0) does: the dropped rows have no value.
                cases[study.key] = Cases(study, weighted, early=False)
    problems.raise_any()
    return [(study.declared, cases[study.key]) for study in studies]


def _measure(replicated: Replicated, stages: Sequence[tuple[int, Estimation]]) -> None:
    def work(batch: Batch) -> None:
        for stage, estimation in stages:
            for estimator in estimation.estimators:
                estimator.measure(batch.after(stage))

    with ExitStack() as stack:
        grains = replicated.grains()
        stack.callback(grains.drop)
        widths = [grains.width(stage, [each.request for each in found.estimators]) for stage, found in stages]
        replicated.for_each_batch(grains, max(widths), work)


def replicate_values(run: Run, estimates: Sequence[Estimate]) -> list[Measured]:
    """Each row of these estimates, with its value in each replicate."""
    if not estimates:
        return []
    if run.measured and tuple(estimates) == run.recipe.estimates:
        return list(run.measured)
    with run.workspace.temporary():
        estimation = Estimation.of(run, bind_estimates(run, estimates))
        if run.replicated:
            _measure(run.replicated, [(run.last_stage, estimation)])
        return estimation.measured(run.replicated)


def estimate(run: Run, estimates: Sequence[Estimate]) -> list[EstimateRow]:
    return [each.row for each in replicate_values(run, estimates)]


def by_step(run: Run, estimates: Sequence[Estimate]) -> list[StepRow]:
    """Each row of these estimates after each stage. A sample row that has no value is left out of every stage."""
    if not estimates:
        return []
    with run.workspace.temporary():
        cases = _read_cases(run, bind_estimates(run, estimates), early=True)
        stages = [(stage, Estimation(run, cases, stage)) for stage in range(run.last_stage + 1)]
        fixed, as_fixed = stages[-1][1], None
        if run.replicated:
            _measure(run.replicated, stages)
            fixed, as_fixed = Estimation(run, cases, run.last_stage), _with_fixed_weights(run.replicated)
            _measure(as_fixed, [(0, fixed)])
        found = [[each.row for each in estimation.measured(run.replicated)] for _, estimation in stages]
        return [
            StepRow(
                *(row.name, row.statistic, row.level, row.domain),
                stage.stage,
                stage.step,
                row.estimate,
                row.se,
                last.row.se,
                row.n,
            )
            for last, *rows in zip(fixed.measured(as_fixed), *found, strict=True)
            for stage, row in zip(run.findings.stages, rows, strict=True)
        ]


def _with_fixed_weights(replicated: Replicated) -> Replicated:
    """The same factors on the final weights. No step is run again, so no replicate fails."""
    workspace, rule = replicated.workspace, replicated.design.rule
    columns = {"row_no": "row_no", "psu": "psu", "w0": f"w{len(replicated.adjustments)}"}
    rows = workspace.view("fixed", Query("core/relations:select", source=replicated.rows, columns=columns))
    design = replace(replicated.design, rule=rule.without(rule.failed & False))
    return replace(replicated, design=design, rows=rows, adjustments=(), tables=[], failures={})
