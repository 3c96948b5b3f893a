"""Computes one declared estimate, on the full sample and on each batch of replicates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wfsql.core.binding import Value
from wfsql.core.chain import surviving_weight
from wfsql.core.sample import Sample
from wfsql.core.step import Adjustment
from wfsql.core.weights import FullSample, Sums, Weights
from wfsql.errors import Problems
from wfsql.estimates.declared import Estimate
from wfsql.replicates.variance import VarianceRule
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array


@dataclass(frozen=True)
class EstimateRow:
    name: str
    statistic: str
    level: str | None
    domain: str | None
    estimate: float | None
    se: float | None
    ci_lower: float | None
    ci_upper: float | None
    df: int | None
    n: int


class Estimator:
    """Made before the weights are, so that a wrong name is found early."""

    def __init__(self, declared: Estimate, sample: Sample) -> None:
        self.declared = declared
        self.sample = sample
        self.binder = sample.binder("y")
        self.value = self.binder.number(declared.given[declared.statistic])
        self.by = self.binder.columns(declared.by)
        self.where = self.binder.expression(declared.where) if declared.where else None

    def prepare(self, weighted: Relation, adjustments: Sequence[Adjustment]) -> None:
        """Read the study variable, and estimate on the full sample."""
        workspace, problems = self.sample.workspace, Problems()
        rows = self.sample.rows(self.binder, problems)
        rows.place, rows.noun = self.declared.place(), "active row"
        rows.extend("weighted", "estimates/inputs:with_weight", weighted=weighted, weight=surviving_weight(adjustments))
        rows.weight = "surviving"
        conditions = [f"{value.sql} IS NOT NULL" for value in self.by]
        if self.where:
            with rows.only(f"{rows.add('where', self.where.text)} IS NOT NULL"):
                conditions.append(f"{rows.condition('where', self.where)} = 1")
        with rows.only(" AND ".join(conditions) or "TRUE"):
            y = rows.add("y", self.value.number)
        with rows.only(f"{y} IS NOT NULL"):
            remedy = "Make them NULL to leave them out."
            shown = [Value(self.value.label, y, "float")]
            rows.require(Query("macros:not_finite", value=y), "a value that is NaN or infinite", remedy, shown)
            self.domains = rows.cells("domain", self.by)
        problems.raise_any()
        query = Query("estimates/inputs:values", rows=rows.relation, domain=self.domains.column, y=y)
        values = workspace.table("values", query)
        sums = (("total", "y"),) if self.declared.statistic == "total" else (("total", "y"), ("size", "1"))
        self.request = Sums(("domain",), sums, values, "row_no")
        full = FullSample(workspace, weighted, f"w{len(adjustments)}")
        self.estimates = self._estimates(full)[0]
        self.counts = self._sums(full, Sums(("domain",), (("n", "1"),), values, "row_no", copies=True))["n"][0]
        self.replicated: list[Array] = []

    def measure(self, weights: Weights) -> None:
        self.replicated.append(self._estimates(weights))

    def _sums(self, weights: Weights, request: Sums) -> dict[str, Array]:
        found = weights.workspace.arrays(weights.sums(request))
        sums = {name: np.zeros((len(weights.replicates), len(self.domains.labels))) for name, _ in request.values}
        for name, values in sums.items():
            values[found["rep"] - weights.replicates.start, found["domain"]] = found[name]
        return sums

    def _estimates(self, weights: Weights) -> Array:
        sums = self._sums(weights, self.request)
        return sums["total"] / np.where(sums["size"] != 0, sums["size"], np.nan) if "size" in sums else sums["total"]

    def results(self, rule: VarianceRule | None) -> list[EstimateRow]:
        errors = margins = np.full(len(self.estimates), np.nan)
        if rule:
            from scipy.special import stdtrit

            errors = np.sqrt(rule.variances(self.estimates, np.concatenate(self.replicated)))
            margins = errors * stdtrit(rule.df, (1 + self.declared.level) / 2)
        return [
            EstimateRow(
                self.declared.title,
                self.declared.statistic,
                None,
                label if self.by else None,
                *(_finite(value), _finite(error), _finite(value - margin), _finite(value + margin)),
                df=rule.df if rule else None,
                n=round(n),
            )
            for label, value, error, margin, n in zip(
                self.domains.labels, self.estimates, errors, margins, self.counts, strict=True
            )
        ]


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
