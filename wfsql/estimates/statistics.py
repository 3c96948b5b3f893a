"""The statistics that are sums or ratios of sums: means, totals, ratios, shares and quantiles."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from wfsql.core.weights import Sums
from wfsql.core.workspace import Workspace
from wfsql.estimates.basis import Basis
from wfsql.estimates.estimator import Estimator, Tally
from wfsql.estimates.series import KEYS, SLACK, Series, supports_of
from wfsql.sql import Query, Relation, Sql

# Each case is in one of several items. A `count` is the total of each.
_SHARES = ("proportion", "quantile", "count")
_TOTALS = ("total", "count")


@dataclass(frozen=True)
class Subject:
    """What is estimated, whether a recipe or a macro's call names it."""

    cases: Relation  # link (the row), domain, item, y, x
    domains: Relation  # domain
    items: Relation  # item, and for quantiles p


class Stage:
    """The weights of one stage, and all that is to be measured on its replicates."""

    def __init__(self, workspace: Workspace, rows: Relation, weight: str) -> None:
        self.workspace = workspace
        self.rows = rows
        self.weight = weight
        self.estimators: list[Estimator] = []

    def weighted(self, cases: Relation) -> Relation:
        """With the full sample's weight `w`."""
        query = Query("estimates/cases:weighted", cases=cases, rows=self.rows, weight=self.weight)
        return self.workspace.view("weighted", query)

    def tally(self, request: Sums) -> Tally:
        """Statistics that need the same sums share them."""
        for each in self.estimators:
            if isinstance(each, Tally) and each.request == request:
                return each
        self.estimators.append(tally := Tally(request))
        return tally

    def release(self) -> None:
        for each in self.estimators:
            for sums in each.sums.values() if isinstance(each, Tally) else ():
                self.workspace.drop(sums)


class Statistic(ABC):
    """Making one tells the stage what to measure on the replicates."""

    def __init__(self, subject: Subject, stage: Stage) -> None:
        self.subject = subject
        self.workspace = stage.workspace
        self.weighted = stage.weighted(subject.cases)
        self._view = self.workspace.views("estimates/statistics")

    @abstractmethod
    def series(self, basis: Basis, level: Sql | float) -> Series:
        """Once the replicates have been measured."""


class Ratio(Statistic):
    def __init__(self, kind: str, subject: Subject, stage: Stage) -> None:
        super().__init__(subject, stage)
        self.kind, terms, self._terms = kind, subject.cases, self.weighted
        if kind == "quantile":
            store = self.workspace.store
            self._distribution = store(self._view("distribution", weighted=self.weighted))
            self._cuts = store(self._view("cuts", distribution=self._distribution, items=subject.items, slack=SLACK))
            terms = store(self._view("between_cuts", cases=subject.cases, cuts=self._cuts))
            self._terms = stage.weighted(terms)
        values = (("sum_y", "y"), ("sum_x", "x"))[: 2 if kind in ("mean", "ratio") else 1]
        self._tally = stage.tally(Sums(KEYS, values, terms, "row_no"))

    def _by_item(self, sums: Relation) -> Relation:
        if self.kind not in _SHARES:
            return sums
        return self._view("spread_out", sums=self.workspace.store(sums), items=self.subject.items, kind=self.kind)

    def series(self, basis: Basis, level: Sql | float) -> Series:
        workspace, subject, kind = self.workspace, self.subject, self.kind
        supports = supports_of(basis, subject.domains, self.weighted, is_total=kind in _TOTALS)
        sums = self._by_item(self._view("moments", weighted=self._terms))
        points = workspace.store(self._view("points", supports=supports, items=subject.items, sums=sums, kind=kind))
        deviations = []
        for part, replicates in enumerate(basis.replicates):
            context = {"sums": self._by_item(self._tally.sums[part]), "replicates": replicates.table}
            deviations.append(replicates.of(self._view("replicated", points=points, kind=kind, **context)))
        if basis.linearised:
            names = [name for name, _ in self._tally.request.values]
            query = basis.linearised.sums(self._view("influence", weighted=self._terms), names, basis.stage)
            sums = self._by_item(workspace.view("node_sums", query))
            deviations.append(basis.of_nodes(self._view("linearised", points=points, sums=sums, kind=kind)))
        series = Series(workspace, points, supports, deviations, is_total=kind in _TOTALS)
        return series.as_quantiles(self._cuts, self._distribution, level) if kind == "quantile" else series
