"""Runs the whole recipe again on each batch of replicates."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wfsql.core.findings import Alert
from wfsql.core.step import Incident
from wfsql.errors import DataError, listing, located
from wfsql.estimates.estimator import Estimator
from wfsql.running.run import Run
from wfsql.sql import Relation
from wfsql.variance.replicates.batch import Batch
from wfsql.variance.replicates.design import Design
from wfsql.variance.replicates.replicated import Replicated
from wfsql.variance.strata import with_psus


def replicate(
    run: Run,
    design: Design,
    estimators: Sequence[Estimator],
    part: int,
    earlier: Replicated | None = None,
    reference: Replicated | None = None,
) -> tuple[Replicated, list[Alert]]:
    """The estimators are measured in the same pass, while each batch's weights are at hand.

    `earlier` has the same replicates of a panel's earlier wave. With `reference`, it is that survey's that vary.
    """
    workspace, first = run.workspace, run.inherited
    with workspace.section("replicates", "replicates"):
        query = with_psus(run.rows, design.psu_of_row)
        replicated = Replicated(workspace, design, workspace.table("rows", query), run.adjustments)
        replicated.tables = list(earlier.tables if earlier else ())
        grains, of_reference = replicated.grains(), reference.grains() if reference else None
        widths = [grains.width(run.last_stage, [estimator.request for estimator in estimators])]
        widths += [workspace.count(reference.rows)] if reference else []
        for stage, step in enumerate(run.steps, first):
            asked = step.incoming
            widths += [grains.width(stage, asked.asked_sums, asked.asked_units, asked.asked_blocks), asked.values_held]
    tables: dict[int, dict[str, Relation]] = {stage: {} for stage in range(first, run.last_stage)}
    incidents: dict[int, list[Incident]] = {stage: [] for stage in tables}
    lock = threading.Lock()

    def work(batch: Batch) -> None:
        varied = reference.batch(of_reference, batch.replicates, []).after(0) if reference and of_reference else None
        for stage, (declared, step) in enumerate(zip(run.recipe.steps[first:], run.steps, strict=True), first):
            with located(declared.place()), workspace.section(f"step{stage + 1}", f"{declared.label}, replicates"):
                weights = batch.after(stage)
                weights.reference = varied
                fitted = step.plan.fit(weights)
                batch.tables.append(fitted.tables)
                with lock:
                    incidents[stage] += fitted.incidents
                    for role, table in fitted.tables.items():
                        if role in tables[stage]:
                            workspace.append(tables[stage][role], table)
                        else:
                            tables[stage][role] = workspace.table(f"all_{role}", table, lasting=True)
        with workspace.section("estimate", "estimates, replicates"):
            for estimator in estimators:
                estimator.measure(batch.after(run.last_stage), part)

    try:
        replicated.for_each_batch(grains, max(widths), work)
    finally:
        grains.drop()
        if of_reference:
            of_reference.drop()
    replicated.tables += tables.values()
    replicated.failures = earlier.failures if earlier else {}
    return replicated, _judge(run, replicated, list(incidents.values()))


def _judge(run: Run, replicated: Replicated, incidents: Sequence[Sequence[Incident]]) -> list[Alert]:
    """Mark the replicates that failed where the full sample did not."""
    count = replicated.count
    failures = dict(replicated.failures)
    alerts = []
    for stage, (step, found) in enumerate(zip(run.steps, incidents, strict=True), run.inherited + 1):
        shared = {(incident.code, incident.part) for incident in step.fitted.incidents}
        new = [incident for incident in found if (incident.code, incident.part) not in shared]
        for incident in new:
            if incident.fatal:
                failures.setdefault(incident.replicate, f"step {stage}: {incident.reason}")
        for code in dict.fromkeys(incident.code for incident in new if not incident.fatal):
            affected = len({incident.replicate for incident in new if incident.code == code})
            reasons = _commonest([incident.reason for incident in new if incident.code == code])
            alerts.append(Alert(stage, "warning", code, f"In {affected:,} of {count:,} replicates: {reasons}."))
    if failures:
        message = f"{len(failures):,} of {count:,} replicates fail a calibration or a model that the full sample passes"
        advice = f"{_commonest(list(failures.values()))}. Merge sparse categories, widen bounds, or raise maxit."
        if len(failures) > count / 2:
            raise DataError(f"{message}, too many for a standard error: {advice}")
        alerts.append(Alert(None, "warning", "failed_replicates", f"{message}, and are left out: {advice}"))
    replicated.failures = failures
    failed = np.isin(np.arange(1, count + 1), list(failures))
    replicated.design = replace(replicated.design, rule=replicated.design.rule.without(failed))
    return alerts


def _commonest(reasons: Sequence[str]) -> str:
    counts = sorted(Counter(reasons).items(), key=lambda item: (-item[1], item[0]))
    return listing([f"{reason} ({count:,})" for reason, count in counts], 3)
