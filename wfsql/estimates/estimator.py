"""What is measured on each set of weights, and the row that is published from it."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass

from wfsql.core.weights import Sums, Weights
from wfsql.sql import Relation

RowKey = tuple[str, str, str | None, str | None]
# In the order in which they take precedence.
FLAGS = {
    "empty": "the domain has no cases",
    "undefined": "the cases do not determine a value",
    "one_psu": "the cases lie in one PSU, which shows nothing of their sampling error",
    "few_cases": "too few cases to publish",
    "empty_replicates": "some replicates have no value, and the standard error rests on the others",
    "open_interval": "the quantile is too near the end of the data for a standard error",
}


@dataclass(frozen=True)
class Named:
    """What tells one row of estimates from another."""

    name: str
    statistic: str
    level: str | None
    domain: str | None

    @property
    def key(self) -> RowKey:
        return self.name, self.statistic, self.level, self.domain


@dataclass(frozen=True)
class EstimateRow(Named):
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
    p_value: float | None = None
    periods: str | None = None  # of a combination, such as `2025-02 - 2025-01`
    overlap: float | None = None  # the share of PSUs that its periods have in common


@dataclass(frozen=True)
class TestRow:
    name: str
    test: str  # rao_scott or wald
    term: str
    domain: str | None
    value: float | None  # F
    df1: float | None
    df2: float | None
    p_value: float | None


class Estimator(ABC):
    """It is shown the batches of replicates, in any order or at once."""

    request: Sums  # the largest thing that `measure` asks for

    @abstractmethod
    def measure(self, weights: Weights, part: int = 0) -> None:
        """`part` numbers the run's sets of replicates."""


class Tally(Estimator):
    """Keeps the sums of every batch in one table."""

    def __init__(self, request: Sums) -> None:
        self.request = request
        self.sums: dict[int, Relation] = {}
        self._lock = threading.Lock()

    def measure(self, weights: Weights, part: int = 0) -> None:
        workspace = weights.workspace
        batch = workspace.store(weights.sums(self.request))  # outside the lock
        with self._lock:
            if part in self.sums:
                workspace.append(self.sums[part], batch)
            else:
                self.sums[part] = workspace.store(workspace.where(batch, "TRUE", "tally"), lasting=True)
