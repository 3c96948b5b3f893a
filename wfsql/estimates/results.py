"""From a statistic's values in each replicate to its published rows."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wfsql.core.binding import cell_label
from wfsql.core.findings import Alert, cell_listing
from wfsql.errors import DataError, counted, suggestion
from wfsql.estimates.estimator import FLAGS, EstimateRow, quotient
from wfsql.estimates.statistics import Series, Statistic
from wfsql.inputs import match_categories
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.rule import VarianceRule


@dataclass(frozen=True, eq=False)
class Measured:
    row: EstimateRow
    replicates: Array  # NaN where one failed or has no value


class Result:
    """The rows of one declared estimate: one for each domain, or pair of domains, and level."""

    def __init__(self, statistic: Statistic) -> None:
        self.statistic = statistic
        self.declared = statistic.declared
        cells = statistic.cases.domains
        self.domains: Sequence[str | None] = cells.labels if cells.values else [None]
        if self.declared.difference:
            self.domains, self._sides = self._pairs(*next(iter(self.declared.difference.values())))

    def _pairs(self, *wanted: str) -> tuple[list[str], Array]:
        """Each difference's label, and its first and second domains; -1 stands for one that the sample lacks."""
        cells = self.statistic.cases.domains
        *outer, compared = cells.values
        found = list(dict.fromkeys(str(texts[-1]) for texts in cells.texts))
        matches = match_categories(found, wanted, compared.labels)
        for category in wanted:
            if category not in matches:
                advice = suggestion(category, [compared.shown(text) for text in found])
                raise DataError(f"difference: no active row has {compared.label} = {category!r}. {advice}")
        sides = [matches[category] for category in wanted]
        contrast = " - ".join(cell_label([compared], [side]) for side in sides)
        number = {texts: i for i, texts in enumerate(cells.texts)}
        groups = list(dict.fromkeys(texts[:-1] for texts in cells.texts))
        labels = [", ".join(filter(None, [cell_label(outer, group), contrast])) for group in groups]
        return labels, np.array([[number.get((*group, side), -1) for group in groups] for side in sides])

    @property
    def keys(self) -> list[tuple[str, str, str | None, str | None]]:
        """The name, statistic, level and domain of each row."""
        name, statistic = self.declared.title, self.declared.statistic
        pairs = itertools.product(self.domains, self.statistic.levels)
        return [(name, statistic, level, domain) for domain, level in pairs]

    def _both(self, values: Array, absent: float) -> tuple[Array, Array]:
        first, second = (np.where(side[:, None] < 0, absent, values[..., side, :]) for side in self._sides)
        return first, second

    def _difference(self, series: Series, empty: Array) -> tuple[Series, Array, Array]:
        """Also the size of the smaller domain, and where either is empty."""
        values = np.subtract(*self._both(series.values, 0 if self.declared.total else np.nan))
        n = self._both(series.n, 0)
        difference = Series(values, np.add(*n), np.add(*self._both(series.srs_variances, np.nan)))
        return difference, np.minimum(*n), np.logical_or(*self._both(empty, not self.declared.total))

    def measured(self, rule: VarianceRule | None) -> list[Measured]:
        declared, series = self.declared, self.statistic.series(rule)
        support, empty = series.n, np.isnan(series.values) if series.empty is None else series.empty
        if declared.difference:
            series, support, empty = self._difference(series, empty)
        estimates, replicates = series.values[0], series.values[1:]
        errors = lower = upper = np.full(estimates.shape, np.nan)
        gaps = np.zeros(estimates.shape, int)
        if rule:
            errors, gaps = rule.errors(series.values), empty[1:][~rule.failed].sum(axis=0)
            margins = errors * rule.critical_value(declared.level)
            lower, upper = series.bounds or (estimates - margins, estimates + margins)
            replicates[rule.failed] = np.nan
        flagged = [support == 0, np.isnan(estimates), support < declared.min_n, gaps > 0, np.isnan(errors) & bool(rule)]
        flags = np.select(np.broadcast_arrays(*flagged), list(FLAGS), "")
        cv, deff = quotient(errors, np.abs(estimates)), quotient(errors**2, series.srs_variances)
        return [
            Measured(
                EstimateRow(
                    *key,
                    estimate=_finite(estimates[at]),
                    se=_finite(errors[at]),
                    ci_lower=_finite(lower[at]),
                    ci_upper=_finite(upper[at]),
                    df=rule.df if rule else None,
                    n=int(series.n[at[0], 0]),
                    cv=_finite(cv[at]),
                    deff=_finite(deff[at]),
                    flag=str(flags[at]) or None,
                    empty_replicates=int(gaps[at]) if rule else None,
                    filter=declared.where,
                    ci_level=declared.level if rule else None,
                ),
                replicates[:, at[0], at[1]],
            )
            for key, at in zip(self.keys, np.ndindex(estimates.shape), strict=True)
        ]


def _finite(value: float | Array) -> float | None:
    return float(value) if np.isfinite(value) else None


def estimate_alerts(rows: Sequence[EstimateRow]) -> list[Alert]:
    def listed(chosen: Sequence[EstimateRow]) -> str:
        return cell_listing(", ".join(filter(None, [row.name, row.domain, row.level])) for row in chosen)

    alerts = []
    if empty := [row for row in rows if row.flag == "empty"]:
        message = f"There are no cases for {counted(len(empty), 'estimate')}: {listed(empty)}."
        alerts.append(Alert(None, "note", "empty_domain", message))
    if undefined := [row for row in rows if row.flag == "undefined"]:
        message = (
            f"There is no value for {counted(len(undefined), 'estimate')}: {listed(undefined)}. "
            "Look for a denominator of 0, or for terms that are collinear or that predict the response exactly."
        )
        alerts.append(Alert(None, "warning", "undefined_estimate", message))
    if gapped := [row for row in rows if row.empty_replicates and row.estimate is not None]:
        most = max(row.empty_replicates or 0 for row in gapped)
        message = (
            f"Up to {counted(most, 'replicate')} had no value for {counted(len(gapped), 'estimate')}: "
            f"{listed(gapped)}. The standard errors rest on the others, and may be too small. Merge sparse domains."
        )
        alerts.append(Alert(None, "warning", "empty_replicates", message))
    return alerts
