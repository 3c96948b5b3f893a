"""Estimates from a run that is already weighted."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.errors import Problems
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow, Estimator
from wfsql.replicates.batch import Batch
from wfsql.running.run import Run


def prepare_estimators(run: Run, estimators: Sequence[Estimator]) -> None:
    problems = Problems()
    for estimator in estimators:
        with problems.gather(estimator.declared.place()), run.workspace.section("estimate", "estimates"):
            estimator.prepare(run.rows, run.adjustments)
    problems.raise_any()


def collect(run: Run, estimators: Sequence[Estimator]) -> list[EstimateRow]:
    rule = run.replicated.design.rule if run.replicated else None
    return [row for estimator in estimators for row in estimator.results(rule)]


def estimate(run: Run, declared: Sequence[Estimate]) -> list[EstimateRow]:
    with run.workspace.temporary():
        estimators = [Estimator(each, run.sample) for each in declared]
        prepare_estimators(run, estimators)
        if run.replicated:

            def measure(batch: Batch) -> None:
                for estimator in estimators:
                    estimator.measure(batch.after(run.last_stage))

            grains = run.replicated.grains()
            try:
                width = grains.width(run.last_stage, [estimator.request for estimator in estimators])
                run.replicated.for_each_batch(grains, width, measure)
            finally:
                grains.drop()
        return collect(run, estimators)
