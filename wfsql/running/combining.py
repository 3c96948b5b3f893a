"""Changes, averages and other combinations of the periods of a run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from wfsql.core.findings import Alert
from wfsql.core.table import Column
from wfsql.errors import DataError, Problems, RecipeError, listing, located
from wfsql.estimates.alerts import estimate_alerts
from wfsql.estimates.basis import Basis
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow
from wfsql.estimates.periods import Combination, Part, Stacked, described
from wfsql.estimates.results import Measured, Result
from wfsql.estimates.series import Series
from wfsql.running.estimation import Estimation, basis_of, bind_estimates, measure
from wfsql.running.periods import choose_period
from wfsql.running.run import Run
from wfsql.sql import Query, Relation, Sql


@dataclass(frozen=True, eq=False)
class Asked:
    """One combination of one estimate."""

    number: int  # of the estimate
    coefficients: Mapping[str, float]  # by period
    period: str | None = None  # that its rows are published under: for a change from the one before, the later

    @property
    def key(self) -> str:
        return f"{self.number}: {described(self.coefficients)}"


def combinations(estimates: Sequence[Estimate], labels: Sequence[str], column: Column) -> list[Asked]:
    """`labels` are the periods, in order."""
    asked, problems = [], Problems()
    for number, each in enumerate(estimates):
        if each.change == "previous":
            asked += [Asked(number, {before: -1.0, after: 1.0}, after) for before, after in pairwise(labels)]
        elif key := each.combines_periods:
            terms = list((each.periods or {}).items()) or [(name, 1 / len(each.average)) for name in each.average]
            terms = terms or list(zip(each.change or (), (-1.0, 1.0), strict=True))
            with problems.gather(each.place(key)):
                coefficients = {choose_period(name, labels, column): c for name, c in terms}
                if len(coefficients) < len(terms):
                    raise RecipeError(f"{key} names a period twice. Name each once.")
                asked.append(Asked(number, {label: c for label, c in coefficients.items() if c}))
    problems.raise_any()
    return asked


def part_of(
    run: Run,
    basis: Basis,
    series_on: Callable[[Basis], Series],
    domains: Relation,
    items: Relation,
    labels: Mapping[str, Sql],
) -> Part:
    """A statistic in the period of this run."""
    series, replicated, derivatives = series_on(basis), run.replicated, run.derivatives
    part = Part(series, domains, items, labels)
    is_given = bool(run.recipe.replicates and run.recipe.replicates.as_design() is None)
    if run.reference_replicated or (is_given and derivatives):
        raise RecipeError(
            "periods cannot be combined where the reference has replicates, or has a design beside given replicates. "
            "Give both surveys a design."
        )
    if replicated and is_given:
        kinds = [run.sample.table.column(name).kind for name in replicated.design.columns]
        psus = basis.workspace.view(
            "psus", Query("estimates/periods:given_psus", psus=replicated.design.psus, kinds=kinds)
        )
        return replace(part, psus=psus, deviations=series.deviations[0] if series.deviations else None)
    if replicated and not derivatives:
        raise DataError(
            "the periods' correlation needs every step's backward rule, which this run does not have. Run the recipe "
            "again, or if a step of your own lacks one, use replicates with method: factors."
        )
    if not derivatives:
        return part
    linear = series_on(replace(basis, replicates=(), linearised=derivatives)) if replicated else series
    deviations = linear.deviations[-1] if linear.deviations else None
    return replace(
        part, psus=derivatives.keys, deviations=deviations, units=derivatives.units, is_linearised=not replicated
    )


def parts_of(run: Run, declared: Estimate) -> list[tuple[Result, Part]]:
    """Each statistic of an estimate, in the period of this run."""
    estimation = Estimation.of(run, bind_estimates(run, [declared], across_periods=True))
    measure(run, [(run.last_stage, estimation)])
    basis, found = basis_of(run), []
    for each in estimation.results:
        subject = each.statistic.subject
        found.append((each, part_of(run, basis, each.series, subject.domains, subject.items, each.labels.as_sql())))
    return found


class Combiner:
    """Each period's estimate is made once, however many combinations it is in."""

    def __init__(self, run_of: Callable[[str], Run], estimates: Sequence[Estimate]) -> None:
        self._run_of = run_of
        self._estimates = estimates
        self._parts: dict[tuple[int, str], list[tuple[Result, Part]]] = {}

    def _of_period(self, number: int, label: str) -> list[tuple[Result, Part]]:
        if (number, label) not in self._parts:
            self._parts[number, label] = parts_of(self._run_of(label), self._estimates[number])
        return self._parts[number, label]

    def queries(self, asked: Asked) -> Iterator[tuple[Sequence[Result], Query]]:
        """For each statistic of the estimate: its result in each period, and the published rows."""
        declared, runs = self._estimates[asked.number], list(map(self._run_of, asked.coefficients))
        workspace = runs[0].workspace
        scales = [run.replicated.design.rule.scales for run in runs if run.replicated and not run.derivatives]
        if any(not np.array_equal(each, scales[0]) for each in scales):
            counts = listing(f"{label}: {len(each):,}" for label, each in zip(asked.coefficients, scales, strict=True))
            raise DataError(
                f"given replicates are paired by number, but the periods have {counts}. Give each the same."
            )
        for found in zip(*(self._of_period(asked.number, label) for label in asked.coefficients), strict=True):
            results, parts = zip(*found, strict=True)
            combination = Combination(workspace, Stacked.of(workspace, parts, list(asked.coefficients.values())))
            periods, texts = described(asked.coefficients), results[0].texts(f"_{declared.combines_periods}")
            yield results, combination.published(periods, declared.level, str(declared.min_n), **texts)

    def measured(self, asked: Asked) -> list[Measured]:
        workspace, measured = self._run_of(next(iter(asked.coefficients))).workspace, []
        with located(self._estimates[asked.number].place()), workspace.section("periods", "combining periods"):
            for results, query in self.queries(asked):
                by = {
                    (each.level, each.domain): dict(zip(result.labels.by, each.texts, strict=True))
                    for result in results
                    for each in result.labels.every()
                }
                rows = (EstimateRow(**row) for row in workspace.records(query))
                measured += [Measured(row, by.get((row.level, row.domain), {}), np.empty(0)) for row in rows]
        return measured


def combination_alerts(rows: Sequence[EstimateRow]) -> list[Alert]:
    alerts = estimate_alerts(rows)
    if apart := list(dict.fromkeys(f"[{row.periods}]" for row in rows if row.overlap == 0)):
        message = (
            f"The periods of {listing(apart, 3)} share no PSU, so they are taken as independent. If the sample "
            "rotates, check that its strata and PSUs were not renumbered."
        )
        alerts.append(Alert(None, "note", "no_overlap", message))
    return alerts
