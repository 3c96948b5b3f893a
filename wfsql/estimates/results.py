"""From a declared estimate and its cases to its published rows and tests."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from wfsql import limits
from wfsql.core.values import Value, cell_label
from wfsql.errors import DataError, counted, listing, suggestion
from wfsql.estimates.basis import Basis
from wfsql.estimates.cases import ITEM_SPAN, Cases
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow, TestRow
from wfsql.estimates.labels import Labels
from wfsql.estimates.regression import Regression
from wfsql.estimates.series import Series, supports_of
from wfsql.estimates.significance import rao_scott, wald
from wfsql.estimates.statistics import Ratio, Stage, Statistic
from wfsql.inputs import match_categories
from wfsql.sql import Query, Relation, Sql, Text, select
from wfsql.sql.arrow import Array


@dataclass(frozen=True, eq=False)
class Measured:
    row: EstimateRow
    by: Mapping[Value, str | None]  # the texts of the columns that make its domain
    replicates: Array  # if they were asked for; NaN where one failed or has no value


def results_of(declared: Estimate, cases: Cases, stage: Stage) -> list[Result]:
    within = cases.study.within
    if within == "table":
        _check_table(cases)
        return [
            Result(declared, cases, stage, *each)
            for each in [("count", "crosstab_total"), ("proportion", "crosstab_table")]
        ]
    kind, statistic = ("proportion", f"crosstab_{within}") if within else (declared.kind, declared.statistic)
    return [Result(declared, cases, stage, kind, statistic)]


def _check_table(cases: Cases) -> None:
    for cells in cases.categories:
        if len(cells.texts) < 2:
            value = cells.values[0]
            found = "".join(f" ({value.shown(text)})" for (text,) in cells.texts)
            raise DataError(
                f"a crosstab needs two rows and two columns, but among its cases {value.label} has "
                f"{counted(len(cells.texts), 'category', 'categories')}{found}. Widen where, or ask for a proportion."
            )
    if (size := len(cases.categories[0].texts) * len(cases.categories[1].texts)) > limits.CROSSTAB_CELLS:
        raise DataError(f"the table has {size:,} cells, past the limit of {limits.CROSSTAB_CELLS:,}. Merge categories.")


class Result:
    """One statistic of a declared estimate: a row for each domain, or pair of domains, and level."""

    def __init__(self, declared: Estimate, cases: Cases, stage: Stage, kind: str, title: str) -> None:
        self.declared, self.cases, self.kind, self.title = declared, cases, kind, title
        self.workspace, self._view = stage.workspace, stage.workspace.views("estimates/series")
        self.level = declared.level
        self._is_tested = bool(declared.difference or declared.regression)
        self.interval = declared.interval if kind == "proportion" and not self._is_tested else "symmetric"
        # A row or column that has no case is left out of a table.
        self.lacks_empty = cases.study.within in ("row", "column")
        self.statistic: Statistic
        if kind == "regression":
            self.statistic = Regression(cases, stage)
        else:
            self.statistic = Ratio(kind, cases.at(sorted(declared.p)) if kind == "quantile" else cases.subject, stage)
        self._standard = self._standardised(*declared.standardize.values()) if declared.standardize else None
        self._difference: Relation | None
        self._difference, contrast = (
            self._compared(*declared.difference.values()) if declared.difference else (None, "")
        )
        self.labels = Labels(declared, cases, contrast)
        self.keys = [(declared.title, title, each.level, each.domain) for each in self.labels.every()]

    def _contrast(self, position: int, coefficients: Mapping[str, float]) -> tuple[Relation, dict[str, str]]:
        """Also the sample's spelling of those categories that it has."""
        cells = self.cases.domains
        value, found = cells.values[position], list(dict.fromkeys(str(texts[position]) for texts in cells.texts))
        matches = match_categories(found, list(coefficients), value.labels)
        pairs = [(Text(text), coefficients[given]) for given, text in matches.items()]
        context = {"domains": self.cases.subject.domains, "value": value, "position": position, "coefficients": pairs}
        return self.workspace.store(self._view("contrast", **context)), matches

    def _standardised(self, sizes: Mapping[str, float]) -> Relation:
        cells, workspace = self.cases.domains, self.workspace
        shares = {category: size / sum(sizes.values()) for category, size in sizes.items()}
        contrast, value = self._contrast(len(cells.values) - 1, shares)[0], cells.values[-1]
        unlisted = self._view("unlisted", weighted=self.statistic.weighted, contrast=contrast)
        remedy = f"It has: {listing(sizes)}. Add their sizes, or leave them out with where."
        workspace.guard(unlisted, f"cases have a {value.label} that standardize has no size for. {remedy}")
        if count := workspace.count(unlisted):
            query = select(unlisted, ["domain"], distinct=True)
            found = sorted({repr(value.shown(cells.texts[row["domain"]][-1])) for row in workspace.records(query)})
            raise DataError(
                f"standardize has no size for {value.label} = {listing(found)} ({counted(count, 'case')}). {remedy}"
            )
        return contrast

    def _compared(self, sides: tuple[str, str]) -> tuple[Relation, str]:
        cells, position = self.cases.domains, len(self.declared.by)
        contrast, matches = self._contrast(position, dict(zip(sides, (1.0, -1.0), strict=True)))
        value = cells.values[position]
        for category in sides:
            if category not in matches:
                advice = suggestion(
                    category, list(dict.fromkeys(value.shown(texts[position]) for texts in cells.texts))
                )
                raise DataError(f"difference: no active row has {value.label} = {category!r}. {advice}")
        return contrast, " - ".join(cell_label([value], [matches[side]]) for side in sides)

    def series(self, basis: Basis) -> Series:
        workspace, series = self.workspace, self.statistic.series(basis, self.level)
        if self._standard and self.declared.standardize:
            query = select(self._standard, ["domain"], distinct=True)
            weighted = self._view("regrouped", weighted=self.statistic.weighted, contrast=self._standard)
            supports = supports_of(basis, workspace.view("domains", query), weighted)
            series = series.combined(self._standard, len(*self.declared.standardize.values()), supports)
        return series.combined(self._difference, 2) if self._difference else series

    def table(self, series: Series, *, intervals: bool = True) -> Relation:
        tested = self._is_tested and intervals
        result = series.result(
            self.interval if intervals else None, self.level, str(self.declared.min_n), tested=tested
        )
        return self.workspace.where(result, "n > 0") if self.lacks_empty else result

    def texts(self, suffix: str = "") -> dict[str, Sql]:
        """The published columns that are the same in every row, as SQL."""
        declared = self.declared
        where = Text(declared.where) if declared.where else "NULL"
        return {"name": Text(declared.title), "statistic": Text(self.title + suffix), "filter": where}

    def published(self, basis: Basis) -> Query:
        """The rows of `measured`, as SQL."""
        subject = self.statistic.subject
        relations = {"result": self.table(self.series(basis)), "domains": subject.domains, "items": subject.items}
        level = self.level if basis.freedom else "NULL"
        return Query("estimates/series:published", ci_level=level, **relations, **self.texts(), **self.labels.as_sql())

    def measured(self, record: Mapping[str, Any], basis: Basis, replicates: Array) -> Measured:
        declared, label = self.declared, self.labels.of(record["domain"], record["item"])
        figures = {name: value for name, value in record.items() if name not in ("domain", "item")}
        ci_level = declared.level if basis.freedom else None
        row = EstimateRow(
            declared.title, self.title, label.level, label.domain, **figures, filter=declared.where, ci_level=ci_level
        )
        return Measured(row, dict(zip(self.labels.by, label.texts, strict=True)), replicates)

    def replicate_values(self, series: Series, records: Sequence[Mapping[str, Any]], count: int) -> Array:
        """A row for each record."""
        values = np.full((len(records), count), np.nan)
        at = {(row["domain"], row["item"]): position for position, row in enumerate(records)}
        for each in series.deviations[:1] if count else ():
            found = self.workspace.arrays(each.rows)
            positions = np.array([at.get(key, -1) for key in zip(found["domain"], found["item"], strict=True)], int)
            values[positions[positions >= 0], found["unit"][positions >= 0] - 1] = found["d"][positions >= 0]
        return np.asarray(values + np.array([row["estimate"] for row in records], float)[:, None])

    @property
    def has_tests(self) -> bool:
        return self.title in ("crosstab_table", "regression", "logistic_regression")

    def tests(self, series: Series, records: Sequence[Mapping[str, Any]]) -> Iterator[TestRow]:
        parts = [self.workspace.arrays(part) for part in series.covariances()]
        for domain, found in groupby(records, lambda row: row["domain"]) if parts else ():
            rows = list(found)
            items, values = np.array([row["item"] for row in rows]), np.array([row["estimate"] for row in rows], float)
            covariance, df = np.zeros((len(rows), len(rows))), rows[0]["df"]
            for part in parts:
                own = part["domain"] == domain
                covariance[items.searchsorted(part["item"][own]), items.searchsorted(part["other"][own])] += part[
                    "covariance"
                ][own]
            covariance += np.triu(covariance, 1).T
            by = self.cases.domains
            name, label = self.declared.title, by.labels[domain] if by.values else None
            if matrix := self.cases.study.matrix:
                for term in matrix.formula.terms:
                    if at := [i for i, column in enumerate(matrix.coding.columns) if column.term == term]:
                        test = wald(values[at], covariance[np.ix_(at, at)], df)
                        yield TestRow(name, "wald", ":".join(variable.label for variable in term), label, *test)
            else:
                test = rao_scott(values.reshape(items[-1] // ITEM_SPAN + 1, -1), covariance, df)
                yield TestRow(name, "rao_scott", ":".join(self.declared.crosstab or ()), label, *test)
