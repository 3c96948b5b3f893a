"""The rows that an estimate rests on, with their domains and values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property

from wfsql import limits
from wfsql.core.binding import Value
from wfsql.core.rows import Cells
from wfsql.core.sample import Sample
from wfsql.errors import DataError, Problems
from wfsql.estimates.declared import Estimate
from wfsql.models.model_matrix import ModelMatrix
from wfsql.models.moments import Design
from wfsql.sql import Query, Relation


def distinct_labels(labels: Mapping[str, str]) -> dict[str, str]:
    """Codes that share a value label are told apart by the code."""
    counts = Counter(labels.values())
    return {code: label if counts[label] == 1 else f"{label} ({code})" for code, label in labels.items()}


def _labelled(value: Value) -> Value:
    return replace(value, labels=distinct_labels(value.labels))


class Study:
    """An estimate's names, bound to the sample. Made before the weights are, so that a wrong name is found early."""

    def __init__(self, declared: Estimate, sample: Sample) -> None:
        self.declared = declared
        self.sample = sample
        binder = self.binder = sample.binder("y")
        self.numbers: dict[str, Value] = {}
        self.category: Value | None = None
        self.matrix: ModelMatrix | None = None
        if declared.regression and declared.regression.response:
            self.numbers["y"] = binder.number(declared.regression.response.expression)
            self.matrix = ModelMatrix(declared.regression, binder)
            self.matrix.values = {variable: _labelled(value) for variable, value in self.matrix.values.items()}
        elif declared.proportion:
            bind = binder.column if sample.table.find(declared.proportion) else binder.expression
            self.category = _labelled(bind(declared.proportion))
        else:
            texts = declared.ratio or (declared.given[declared.kind],)
            self.numbers = dict(zip("yx", map(binder.number, texts), strict=False))
        self.by = [_labelled(value) for value in binder.columns([*declared.by, *(declared.difference or ())])]
        self.where = binder.expression(declared.where) if declared.where else None

    @property
    def population(self) -> Hashable:
        """Studies that agree in this have the same domains, and the same rows but for missing values."""
        return tuple(value.label for value in self.by), self.declared.where

    @property
    def key(self) -> Hashable:
        """Studies that agree in this have the same cases."""
        declared, numbers = self.declared, tuple(value.label for value in self.numbers.values())
        return self.population, numbers, declared.proportion, declared.regression, declared.family


class Cases:
    """`table` has `link` (the row), `domain`, the numbers `y` and `x`, and `part`, which is NULL for a missing value.

    `weighted` has `row_no`, `w0` and `surviving`. With `early`, rows that a step drops are cases too if they have a
    usable value, in a domain and category that the surviving rows have. Only the surviving rows are checked.
    """

    def __init__(self, study: Study, weighted: Relation, *, early: bool) -> None:
        problems = Problems()
        self.study = study
        self.workspace = study.sample.workspace
        rows = self.rows = study.sample.rows(study.binder, problems)
        rows.place, rows.noun = study.declared.place(), "active row"
        rows.extend("weighted", "estimates/cases:with_weights", weighted=weighted)
        rows.weight = "w0" if early else "surviving"
        self._early = early
        with ExitStack() as self._conditions:
            for value in study.by:
                self._keep(f"{value.sql} IS NOT NULL")
            self._keep_known(study.by)
            self.domains = rows.cells("domain", study.by)
            if study.where:
                self._keep_where(study.where)
            eligible = rows.add("eligible", "1")
            numbers = self._numbers(list(study.numbers.values()), is_binary=study.declared.family == "binomial")
            self.columns = dict(zip(study.numbers, numbers, strict=True))
            self.categories = self._categories(study.category) if study.category else None
            if study.matrix:
                self._prepare_model(study.matrix)
            problems.raise_any()
            self.complete = rows.add("complete", "1")
            self.design = self._design(study.matrix) if study.matrix else None
        self.levels = max(1, len(self.categories.texts)) if self.categories else 1
        self.parts = len(self.domains.texts) * self.levels
        if self.parts > limits.CELLS:
            raise DataError(f"domains and categories make {self.parts:,} rows, past the limit of {limits.CELLS:,}.")
        query = Query("estimates/cases:table", cases=self, rows=rows.relation, eligible=eligible)
        self.table = self.workspace.table("cases", query)

    @cached_property
    def lacks_values(self) -> bool:
        return self.workspace.count(self.workspace.where(self.table, "part IS NULL")) > 0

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

    def _categories(self, value: Value) -> Cells:
        value = self._keep_present(value)
        self._keep_known([value])
        return self.rows.cells("category", [value])

    def _prepare_model(self, matrix: ModelMatrix) -> None:
        factors = [self.rows.held(value) for variable, value in matrix.values.items() if variable in matrix.categorical]
        self._numbers([value for variable, value in matrix.values.items() if variable not in matrix.categorical])
        for value in factors:
            self._keep(f"{value.sql} IS NOT NULL")
        self._keep_known(*([value] for value in factors))
        self.rows.settle()
        matrix.prepare(self.rows)

    def _design(self, matrix: ModelMatrix) -> Design | None:
        """None if there is nothing to fit."""
        rows = self.rows
        if not matrix.coding.columns or not self.workspace.count(self.workspace.where(rows.relation, rows.active)):
            return None
        return Design(rows, matrix, self.domains)
