"""The rows that an estimate rests on, with their domains and values."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

from wfsql import limits
from wfsql.core.binding import Value
from wfsql.core.sample import Sample
from wfsql.errors import DataError, Problems
from wfsql.estimates.declared import Estimate
from wfsql.estimates.statistics import Subject
from wfsql.models.coefficients import Coefficients
from wfsql.models.model_matrix import ModelMatrix
from wfsql.sql import Query, Relation, macros_of

# A crosstab's item is its row's number times this, plus its column's.
ITEM_SPAN = limits.CELLS
_template = macros_of("estimates/cases")


def distinct_labels(labels: Mapping[str, str]) -> dict[str, str]:
    """Codes that share a value label are told apart by the code."""
    counts = Counter(labels.values())
    return {code: label if counts[label] == 1 else f"{label} ({code})" for code, label in labels.items()}


def labelled(value: Value) -> Value:
    return replace(value, labels=distinct_labels(value.labels))


class Study:
    """An estimate's names, bound to the sample. Made before the weights are, so that a wrong name is found early.

    A crosstab takes three: `within` says whether its shares are of the `table`, of each `row` or of each `column`.
    """

    def __init__(self, declared: Estimate, sample: Sample, within: str = "") -> None:
        self.declared = declared
        self.sample = sample
        self.within = within
        binder = self.binder = sample.binder("y")
        self.numbers: dict[str, Value] = {}
        self.categories: list[Value] = []
        self.matrix: ModelMatrix | None = None
        if declared.regression and declared.regression.response:
            self.numbers["y"] = binder.number(declared.regression.response.expression)
            self.matrix = ModelMatrix(declared.regression, binder)
            self.matrix.values = {variable: labelled(value) for variable, value in self.matrix.values.items()}
        elif names := declared.crosstab or (declared.proportion and [declared.proportion]):
            bound = [(binder.column if sample.table.find(name) else binder.expression)(name) for name in names]
            self.categories = list(map(labelled, bound))
        else:
            texts = declared.ratio or (declared.given[declared.kind],)
            self.numbers = dict(zip("yx", map(binder.number, texts), strict=False))
        columns = [*declared.by, *(declared.difference or ()), *(declared.standardize or ())]
        self.by = [labelled(value) for value in binder.columns(columns)]
        if within in ("row", "column"):
            self.by.append(self.categories.pop(within == "column"))
        self.where = binder.expression(declared.where) if declared.where else None

    @classmethod
    def of(cls, declared: Estimate, sample: Sample) -> list[Study]:
        return [
            cls(declared, sample, within) for within in (("table", "row", "column") if declared.crosstab else ("",))
        ]

    @property
    def key(self) -> Hashable:
        """Studies that agree in this have the same cases and items."""
        values, declared = (self.by, self.numbers.values(), self.categories), self.declared
        labels = tuple(tuple(value.label for value in each) for each in values)
        return labels, self.within, declared.where, declared.regression, declared.family


class Cases:
    """`weighted` has `row_no`, `w0` and `surviving`.

    With `early`, rows that a step drops are cases too if they have a usable value, in a domain and category that the
    surviving rows have. Only the surviving rows are checked.
    """

    def __init__(self, study: Study, weighted: Relation, *, early: bool) -> None:
        problems = Problems()
        self.study = study
        workspace = self.workspace = study.sample.workspace
        rows = self.rows = study.sample.rows(study.binder, problems)
        rows.place, rows.noun = study.declared.place(), "active row"
        rows.extend("weighted", "estimates/cases:with_weights", weighted=weighted)
        rows.weight = "w0" if early else "surviving"
        self._early = early
        with ExitStack() as self._conditions:
            by = list(map(self._keep_present, study.by))
            self._keep_known(by)
            self.domains = rows.cells("domain", by)
            if study.where:
                self._keep_where(study.where)
            numbers = self._numbers(list(study.numbers.values()), is_binary=study.declared.family == "binomial")
            self._columns = dict(zip(study.numbers, numbers, strict=True))
            categories = list(map(self._keep_present, study.categories))
            self._keep_known(*([value] for value in categories))
            self.categories = [rows.cells("category", [value]) for value in categories]
            if study.matrix:
                self._prepare_model(study.matrix)
            problems.raise_any()
            self._complete = rows.add("complete", "1")
        size = len(self.domains.texts) * math.prod(len(cells.texts) for cells in self.categories)
        if size > limits.CELLS:
            raise DataError(f"domains and categories make {size:,} rows, past the limit of {limits.CELLS:,}.")
        context = {"domain": self.domains.column, "categories": [cells.column for cells in self.categories]}
        query = _template(
            "table", rows=rows.relation, complete=self._complete, numbers=self._columns, span=ITEM_SPAN, **context
        )
        self.subject = Subject(
            workspace.table("cases", query),
            workspace.view("domains", _template("listed", cells=self.domains)),
            workspace.view("items", self._items()),
        )

    def _items(self) -> Query:
        if self.study.matrix:
            return _template("coefficients", count=len(self.levels))
        return _template("items", categories=self.categories, span=ITEM_SPAN)

    def at(self, probabilities: Sequence[float]) -> Subject:
        """With quantiles for its items."""
        return replace(self.subject, items=self.workspace.view("items", _template("probabilities", p=probabilities)))

    @property
    def levels(self) -> Sequence[str | None]:
        """Of a regression: its coefficients' names."""
        assert self.study.matrix
        return [column.name for column in self.study.matrix.coding.columns] or [None]

    def model(self) -> Coefficients | None:
        """None if there is nothing to fit."""
        rows, matrix = self.rows, self.study.matrix
        if not matrix or not matrix.coding.columns or not self.workspace.count(self.subject.cases):
            return None
        with rows.only(f"{self._complete} = 1"):
            return Coefficients(rows, matrix, self.domains, self._columns["y"], self.study.declared.family)

    def _keep(self, condition: str) -> None:
        self._conditions.enter_context(self.rows.only(condition))

    def _keep_known(self, *crossings: Sequence[Value]) -> None:
        columns = {self.rows.name("known"): values for values in crossings if values and self._early}
        for column, values in columns.items():
            self.rows.extend("known", "estimates/cases:known", values=values, column=column)
        for column in columns:
            self._keep(f"{column} = 1")

    def _keep_present(self, value: Value) -> Value:
        value = self.rows.held(value)
        self._keep(f"{value.sql} IS NOT NULL")
        return value

    def _keep_where(self, where: Value) -> None:
        where = self._keep_present(where)
        if self._early:
            self._keep(f"(surviving <> 0 OR {self.rows.add('met', where.number)} = 1)")
        self._keep(f"{self.rows.condition('where', where)} = 1")

    def _numbers(self, values: Sequence[Value], *, is_binary: bool = False) -> list[str]:
        """All are added before any is a condition. In a chain, each would double the SQL that an engine plans."""
        rows = self.rows
        columns = [rows.add("number", value.number) for value in values]
        checks = {
            Value(value.label, column, "float"): (
                f"{column} NOT IN (0, 1)" if is_binary else Query("macros:not_finite", value=column)
            )
            for value, column in zip(values, columns, strict=True)
            if is_binary or value.kind == "float"
        }
        unusable = [rows.add("unusable", bad) for bad in checks.values() if self._early]
        for column in columns:
            self._keep(f"{column} IS NOT NULL")
        for column in unusable:
            self._keep(f"(surviving <> 0 OR NOT {column})")
        what = "a response other than 0 and 1" if is_binary else "a value that is NaN or infinite"
        for value, bad in checks.items():
            if not rows.require(bad, what, "Recode them, or make them NULL to leave them out.", [value]):
                rows.problems.raise_any()
        return columns

    def _prepare_model(self, matrix: ModelMatrix) -> None:
        factors = [self.rows.held(value) for variable, value in matrix.values.items() if variable in matrix.categorical]
        self._numbers([value for variable, value in matrix.values.items() if variable not in matrix.categorical])
        for value in factors:
            self._keep(f"{value.sql} IS NOT NULL")
        self._keep_known(*([value] for value in factors))
        self.rows.settle()
        matrix.prepare(self.rows)
