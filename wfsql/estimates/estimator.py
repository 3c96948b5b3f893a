"""What is measured on each set of weights, and the row that is published from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from wfsql import limits
from wfsql.core.weights import Sums, Weights
from wfsql.errors import DataError
from wfsql.sql import Relation
from wfsql.sql.arrow import Array

# In the order in which they take precedence.
FLAGS = {
    "empty": "the domain has no cases",
    "undefined": "the cases do not determine a value",
    "few_cases": "too few cases to publish",
    "empty_replicates": "some replicates have no value, and the standard error rests on the others",
    "open_interval": "the quantile is too near the end of the data for a standard error",
}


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
    cv: float | None = None
    deff: float | None = None
    flag: str | None = None
    empty_replicates: int | None = None
    filter: str | None = None
    ci_level: float | None = None


class Estimator(ABC):
    """It is shown the full sample first, and then the batches of replicates, in any order or at once."""

    @property
    @abstractmethod
    def request(self) -> Sums:
        """The largest thing that `measure` asks for."""

    @abstractmethod
    def measure(self, weights: Weights) -> None: ...


class Batches:
    """What is measured, as it comes in."""

    def __init__(self) -> None:
        self._by_start: dict[int, Array] = {}

    def put(self, weights: Weights, values: Array) -> None:
        self._by_start[weights.replicates.start] = values

    @property
    def values(self) -> Array:
        """A row for the full sample, and one for each replicate."""
        return np.concatenate([self._by_start[start] for start in sorted(self._by_start)])


class Tally(Estimator):
    """Weighted sums of a table's columns, by its `part`. Statistics that need the same sum share it."""

    def __init__(self, table: Relation, parts: int, place: str) -> None:
        self._table = table
        self._parts = parts
        self._place = place
        self._batches: dict[str, Batches] = {}

    def add(self, column: str) -> Batches:
        return self._batches.setdefault(column, Batches())

    @property
    def request(self) -> Sums:
        values = tuple((f"sum{i}", column) for i, column in enumerate(self._batches))
        return Sums(("part",), values, self._table, "row_no")

    def measure(self, weights: Weights) -> None:
        check_size(self._place, self._parts, weights)
        found = weights.workspace.arrays(weights.sums(self.request))
        for i, batches in enumerate(self._batches.values()):
            sums = np.zeros((len(weights.replicates), self._parts))
            sums[found["rep"] - weights.replicates.start, found["part"]] = found[f"sum{i}"]
            batches.put(weights, sums)


def check_size(place: str, rows: int, weights: Weights) -> None:
    if rows * weights.replicates.stop > limits.ESTIMATE_VALUES:
        raise DataError(
            f"{place or 'the estimate'} has {rows:,} rows, which over its replicates is past the limit of "
            f"{limits.ESTIMATE_VALUES:,} values. Use fewer domains, categories or replicates."
        )


def quotient(top: Array, bottom: Array) -> Array:
    """NaN where `bottom` is 0."""
    return np.asarray(top / np.where(bottom != 0, bottom, np.nan))
