"""Estimates from a run that is already weighted."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial

from wfsql import limits
from wfsql.core.chain import surviving_weight
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, EngineError, Problems, RecipeError, each_checked, located
from wfsql.estimates.alerts import estimate_alerts
from wfsql.estimates.basis import Basis, Replicates
from wfsql.estimates.cases import Cases, Study
from wfsql.estimates.declared import COMBINATIONS, Estimate
from wfsql.estimates.estimator import Named, TestRow
from wfsql.estimates.results import Measured, Result, results_of
from wfsql.estimates.statistics import Stage
from wfsql.running.run import Run
from wfsql.sql import Relation, select
from wfsql.variance.replicates.batch import Batch
from wfsql.variance.replicates.design import ByPsu
from wfsql.variance.replicates.grains import Grains
from wfsql.variance.replicates.replicated import Replicated
from wfsql.variance.strata import Freedom, Psus


@dataclass(frozen=True)
class StepRow(Named):
    """An estimate under the weights of one stage."""

    stage: int
    step: str
    estimate: float | None
    se: float | None
    fixed_se: float | None  # with the final weights treated as base weights; the same for every stage
    n: int


@dataclass
class Found:
    measured: list[Measured] = field(default_factory=list)
    tests: list[TestRow] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # of the columns that the estimates read


def basis_of(run: Run, workspace: Workspace | None = None, replicates: Relation | None = None) -> Basis:
    """For the final weights. `replicates` is the published table of them, if that is to be read."""
    workspace = workspace or run.workspace
    parts = [
        Replicates(
            (each is run.replicated and replicates) or each.published or workspace.upload("replicates", each.table()),
            each.design.rule.center,
        )
        for each in run.replications
    ]
    if replicated := run.replicated:
        freedom = freedom_of(run, replicated)
        linearised = run.derivatives and run.derivatives.of_reference(workspace)
        return Basis(workspace, run.last_stage, replicated.rows, freedom, parts, linearised)
    if linearised := run.linearised:
        return Basis(workspace, run.last_stage, linearised.psu_of_row(workspace), linearised.freedom, parts, linearised)
    return Basis(workspace, run.last_stage)


def freedom_of(run: Run, replicated: Replicated) -> Freedom:
    """A run of format 1 did not store its strata, but its sample gives them again."""
    declared, design = run.recipe.replication, replicated.design
    if design.freedom or not isinstance(declared, ByPsu):
        return design.freedom or Freedom(None, design.rule.df)
    return declared.freedom(Psus(declared, run.sample, design.columns), replicated.count)


class Estimation:
    """Estimates under one stage's weights. Its `stage.estimators` await the replicates."""

    def __init__(self, run: Run, cases: Sequence[tuple[Estimate, Cases]], stage: int) -> None:
        self.workspace = run.workspace
        self.stage = Stage(run.workspace, run.rows, f"w{stage}")
        with run.workspace.section("estimate", "estimates"):
            found = each_checked(lambda each: results_of(*each, self.stage), cases, lambda each: each[0].place())
        self.results = [result for results in found for result in results]
        _refuse_repeats(self.results)

    @classmethod
    def of(cls, run: Run, studies: Sequence[Study]) -> Estimation:
        return cls(run, _read_cases(run, studies), run.last_stage)

    def check_size(self, replicates: int) -> None:
        for result in self.results:
            if len(result.keys) * replicates > limits.ESTIMATE_VALUES:
                raise DataError(
                    f"{result.declared.place() or 'the estimate'} has {len(result.keys):,} rows, which over its "
                    f"replicates is past the limit of {limits.ESTIMATE_VALUES:,} values. Use fewer domains, "
                    "categories or replicates."
                )

    def found(self, basis: Basis, *, whole: bool = True, tests: bool = True, replicates: int = 0) -> Found:
        """Unless `whole`, there are no intervals. With a count of `replicates`, each row has its values in them."""
        found = Found()
        with self.workspace.section("estimate", "estimates"):
            for result in self.results:
                with self.workspace.temporary():
                    series = result.series(basis)
                    records = self.workspace.records(result.table(series, intervals=whole), "domain", "item")
                    values = result.replicate_values(series, records, replicates)
                    found.measured += [
                        result.measured(row, basis, each) for row, each in zip(records, values, strict=True)
                    ]
                    found.tests += result.tests(series, records) if whole and tests and result.has_tests else ()
        self.stage.release()
        return found

    def added_to(self, run: Run) -> Run:
        found = self.found(basis_of(run)) if self.results else Found()
        rows = [each.row for each in found.measured]
        return replace(run, estimates=rows, estimate_alerts=estimate_alerts(rows), tests=found.tests)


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


def bind_estimates(run: Run, declared: Sequence[Estimate], *, across_periods: bool = False) -> list[Study]:
    def bind(each: Estimate) -> list[Study]:
        if not across_periods:
            each.refuse("in a single run: it needs one with partition_by, loaded without partition", *COMBINATIONS)
        return Study.of(each, run.sample)

    return [study for some in each_checked(bind, declared, Estimate.place) for study in some]


def _read_cases(run: Run, studies: Sequence[Study], *, early: bool = False) -> list[tuple[Estimate, Cases]]:
    workspace, problems = run.workspace, Problems()
    columns = {"row_no": "row_no", "w0": "w0", "surviving": surviving_weight(run.adjustments)}
    weighted = workspace.view("surviving", select(run.rows, columns))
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


def measure(run: Run, stages: Sequence[tuple[int, Estimation]]) -> None:
    """On the run's replicates, if it has any."""

    def work(part: int, batch: Batch) -> None:
        for stage, estimation in stages:
            for estimator in estimation.stage.estimators:
                estimator.measure(batch.after(stage), part)

    for part, replicated in enumerate(run.replications):
        stages[0][1].check_size(replicated.count)
        with ExitStack() as stack:
            grains = replicated.grains()
            stack.callback(grains.drop)
            widths = [grains.width(stage, [each.request for each in found.stage.estimators]) for stage, found in stages]
            replicated.for_each_batch(grains, max(widths), partial(work, part))


def measure_at_once(run: Run, stage: Stage) -> None:
    """In one batch, for a statement that stores nothing."""
    for part, replicated in enumerate(run.replications):
        grains = Grains(stage.workspace, replicated.rows, replicated.adjustments)
        batch = replicated.batch(grains, range(1, replicated.count + 1), replicated.tables)
        for estimator in stage.estimators:
            estimator.measure(batch.after(run.last_stage), part)


def estimate(run: Run, estimates: Sequence[Estimate], *, tests: bool = False, values: bool = False) -> Found:
    """With `values`, each row has its value in each replicate."""
    if not estimates:
        return Found()
    with run.workspace.temporary():
        studies = bind_estimates(run, estimates)
        estimation = Estimation.of(run, studies)
        measure(run, [(run.last_stage, estimation)])
        count = run.replicated.count if values and run.replicated else 0
        found = estimation.found(basis_of(run), tests=tests, replicates=count)
    found.doubts = [doubt for study in studies for doubt in study.binder.doubts]
    return found


def published_estimates(run: Run) -> list[Relation]:
    """The run's own estimates as SQL, with their linearised standard errors."""
    estimation, basis = Estimation.of(run, bind_estimates(run, run.recipe.own_estimates)), basis_of(run)
    with run.workspace.section("estimate", "estimates"):
        return [run.workspace.view("estimate", result.published(basis)) for result in estimation.results]


def by_step(run: Run, estimates: Sequence[Estimate]) -> list[StepRow]:
    """Each row of these estimates after each stage. A sample row that has no value is left out of every stage."""
    if not estimates:
        return []
    with run.workspace.temporary():
        cases, basis = _read_cases(run, bind_estimates(run, estimates), early=True), basis_of(run)
        stages = [(stage, Estimation(run, cases, stage)) for stage in range(run.last_stage + 1)]
        measure(run, stages)
        found = [
            {each.row.key: each.row for each in estimation.found(replace(basis, stage=stage), whole=False).measured}
            for stage, estimation in stages
        ]
        fixed = Estimation(run, cases, run.last_stage)
        as_fixed = replace(
            run, replicated=run.replicated and _with_fixed_weights(run.replicated), reference_replicated=None
        )
        measure(as_fixed, [(0, fixed)])
        rows = []
        for last in fixed.found(replace(basis_of(as_fixed), stage=0), whole=False).measured:
            for stage, of_stage in zip(run.findings.stages, found, strict=True):
                row = of_stage[last.row.key]
                rows.append(StepRow(*last.row.key, stage.stage, stage.step, row.estimate, row.se, last.row.se, row.n))
        return rows


def _with_fixed_weights(replicated: Replicated) -> Replicated:
    """The same factors on the final weights. No step is run again, so no replicate fails."""
    workspace, rule = replicated.workspace, replicated.design.rule
    columns = {"row_no": "row_no", "psu": "psu", "w0": f"w{len(replicated.adjustments)}"}
    rows = workspace.view("fixed", select(replicated.rows, columns))
    design = replace(replicated.design, rule=rule.without(rule.failed & False))
    return replace(replicated, design=design, rows=rows, adjustments=(), tables=[], failures={}, published=None)
