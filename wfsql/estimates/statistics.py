"""The statistics that are sums, or ratios of sums."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from wfsql.core.weights import FullSample
from wfsql.core.workspace import Workspace
from wfsql.estimates.cases import Cases
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import Batches, Estimator, Tally, quotient
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.rule import VarianceRule

# Past this, a margin on the logit scale would overflow.
WIDEST_LOGIT = 500


@dataclass(frozen=True)
class Series:
    """A statistic's values. The arrays' last axes are its domains and its levels."""

    values: Array  # of the full sample, and then of each replicate; NaN where there is none
    n: Array  # by domain alone
    srs_variances: Array  # under simple random sampling of as many cases, with replacement
    # Where the interval is not the estimate ± t × se.
    bounds: tuple[Array, Array] | None = None
    # Where a replicate's domain is empty, if `values` can be NaN for another reason.
    empty: Array | None = None


class Stage:
    """The weights of one stage, and all that is to be measured on them."""

    def __init__(self, workspace: Workspace, rows: Relation, weight: str) -> None:
        self.workspace = workspace
        self.full = FullSample(workspace, rows, weight)
        self.estimators: list[Estimator] = []
        self._rows = rows
        self._weight = weight
        self._tallies: dict[Cases, Tally] = {}
        self._sized: dict[Hashable, list[Cases]] = {}

    def weighted(self, table: Relation) -> Relation:
        """The rows of a table of cases, with the full sample's weight `w`."""
        query = Query("estimates/cases:weighted", cases=table, rows=self._rows, weight=self._weight)
        return self.workspace.view("weighted_cases", query)

    def tally(self, table: Relation, parts: int, declared: Estimate) -> Tally:
        tally = Tally(table, parts, declared.place())
        self.estimators.append(tally)
        return tally

    def total(self, cases: Cases, column: str) -> Batches:
        if cases not in self._tallies:
            self._tallies[cases] = self.tally(cases.table, cases.parts, cases.study.declared)
        return self._tallies[cases].add(column)

    def size(self, cases: Cases) -> Batches:
        """Σ w in each domain. Variables that have no missing values share it."""
        earlier = self._sized.setdefault(cases.study.population, [])
        alike = (other for other in earlier if other is cases or not (other.lacks_values or cases.lacks_values))
        source = next(alike, cases)
        earlier.append(source)
        return self.total(source, "1")

    def moments(self, cases: Cases, *products: str) -> dict[str, Array]:
        """By domain, as columns: `n`, `size`, and for a product such as `xy`, Σ w x y as `sum_xy`."""
        query = Query("estimates/cases:moments", weighted=self.weighted(cases.table), products=products)
        found = self.workspace.arrays(query)
        moments = {name: np.zeros((len(cases.domains.texts), 1)) for name in found}
        for name, values in moments.items():
            values[found["domain"], 0] = found[name]
        return moments


class Statistic(ABC):
    """Making one asks the stage for its sums."""

    levels: Sequence[str | None] = (None,)

    def __init__(self, declared: Estimate, cases: Cases, stage: Stage) -> None:
        self.declared = declared
        self.cases = cases
        self._ask(stage)

    @abstractmethod
    def _ask(self, stage: Stage) -> None: ...

    @abstractmethod
    def series(self, rule: VarianceRule | None) -> Series:
        """Once the stage's estimators have been measured."""


class Mean(Statistic):
    def _ask(self, stage: Stage) -> None:
        self._totals, self._sizes = stage.total(self.cases, "y"), stage.size(self.cases)
        self._moments = stage.moments(self.cases, "y", "yy")

    def series(self, rule: VarianceRule | None) -> Series:
        means = quotient(self._totals.values, self._sizes.values)[..., None]
        return Series(means, self._moments["n"], _srs_variance_of_mean(self._moments))


class Total(Statistic):
    def _ask(self, stage: Stage) -> None:
        self._totals = stage.total(self.cases, "y")
        self._moments = stage.moments(self.cases, "y", "yy")

    def series(self, rule: VarianceRule | None) -> Series:
        moments = self._moments
        return Series(
            self._totals.values[..., None], moments["n"], _srs_variance_of_mean(moments) * moments["size"] ** 2
        )


class Ratio(Statistic):
    def _ask(self, stage: Stage) -> None:
        self._tops, self._bottoms = stage.total(self.cases, "y"), stage.total(self.cases, "x")
        self._moments = stage.moments(self.cases, "x", "xx", "xy", "yy")

    def series(self, rule: VarianceRule | None) -> Series:
        ratios, moments = quotient(self._tops.values, self._bottoms.values)[..., None], self._moments
        squares = _net(moments["sum_yy"] + ratios[0] ** 2 * moments["sum_xx"], 2 * ratios[0] * moments["sum_xy"])
        return Series(
            ratios, moments["n"], quotient(squares * moments["size"], moments["sum_x"] ** 2 * (moments["n"] - 1))
        )


class Proportion(Statistic):
    def _ask(self, stage: Stage) -> None:
        categories = self.cases.categories
        assert categories
        self.levels = [categories.values[0].shown(text) for (text,) in categories.texts] or self.levels
        self._sizes = stage.total(self.cases, "1")
        self._n = stage.moments(self.cases)["n"]

    def series(self, rule: VarianceRule | None) -> Series:
        shares = shares_of(self._sizes, len(self.levels))
        p, level = shares[0], self.declared.level
        srs_variances = quotient(p * (1 - p), self._n - 1)
        if not rule:
            return Series(shares, self._n, srs_variances)
        margin = quotient(rule.critical_value(level) * rule.errors(shares), p * (1 - p))
        # A share of 0 or 1 has no logit, and every replicate agrees with it: take Clopper and Pearson's bound.
        certain = ((1 - level) / 2) ** quotient(np.ones(1), self._n)
        # Negative weights can put a share outside 0 to 1, where it has no interval.
        odds = np.exp(np.where((p > 0) & (p < 1), np.minimum(margin, WIDEST_LOGIT), np.nan))
        lower = np.select([p == 0, p == 1], [0, certain], p / (p + (1 - p) * odds))
        upper = np.select([p == 0, p == 1], [1 - certain, 1], p / (p + (1 - p) / odds))
        return Series(shares, self._n, srs_variances, (lower, upper))


def shares_of(sizes: Batches, parts: int) -> Array:
    """Each part's share of its domain."""
    values = sizes.values
    values = values.reshape(len(values), values.shape[1] // parts, parts)
    return quotient(values, values.sum(axis=-1, keepdims=True))


def _srs_variance_of_mean(moments: dict[str, Array]) -> Array:
    squares = _net(moments["sum_yy"], quotient(moments["sum_y"] ** 2, moments["size"]))
    return quotient(squares, moments["size"] * (moments["n"] - 1))


def _net(squares: Array, explained: Array) -> Array:
    """A sum of squares less a part of it, and 0 where only rounding is left."""
    return np.where(squares - explained > 1e-12 * squares, squares - explained, 0.0)
