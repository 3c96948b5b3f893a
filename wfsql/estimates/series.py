"""An estimate's values and deviations, and the way from them to its standard errors, intervals and flags."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wfsql.core.workspace import Workspace
from wfsql.estimates.basis import Basis, Deviations
from wfsql.estimates.distributions import beta_quantiles, beta_tails, critical_values
from wfsql.sql import Query, Relation, Sql

# A share that only rounding keeps from p reaches it.
SLACK = 1e-12
KEYS = ("domain", "item")


def supports_of(basis: Basis, domains: Relation, weighted: Relation, *, is_total: bool = False) -> Relation:
    context = {"psu_of_row": basis.psu_of_row, "freedom": basis.freedom, "is_total": is_total}
    query = Query("estimates/series:supports", domains=domains, weighted=weighted, **context)
    return basis.workspace.table("supports", query)


@dataclass(frozen=True)
class Series:
    """templates/estimates/series.sql gives the relations' columns."""

    workspace: Workspace
    points: Relation
    supports: Relation
    deviations: Sequence[Deviations]
    is_total: bool = False
    # Of a quantile: its own interval, or once it is combined, None. Its points then have `is_open`.
    may_be_open: bool = False
    bounded: Relation | None = None

    def _view(self, macro: str, /, **context: object) -> Relation:
        return self.workspace.views("estimates/series")(macro, **context)

    def errors(self) -> Relation:
        variances = [
            (
                self.workspace.view("variances", each.covariances(self._view("squares", deviations=each.rows), KEYS)),
                each.is_sparse,
            )
            for each in self.deviations
        ]
        errors = self._view("errors", points=self.points, supports=self.supports, variances=variances)
        return self._view("closed", errors=errors, points=self.points) if self.may_be_open else errors

    def covariances(self) -> list[Relation]:
        """Each part has domain, item, other and covariance, once for each two items."""
        parts = []
        for each in self.deviations:
            rows = self.workspace.store(each.rows)
            if each.is_sparse:
                rows = self.workspace.store(self._view("filled", deviations=rows, points=self.points))
            pairs = self._view("pairs", deviations=rows)
            parts.append(self.workspace.view("covariances", each.covariances(pairs, [*KEYS, "other"])))
        return parts

    def _margins(self, level: Sql | float, freedoms: Relation | None = None) -> tuple[Relation, Relation]:
        critical = critical_values(self.workspace, freedoms or self.supports, level)
        return self._view("with_t", errors=self.errors(), critical=critical), critical

    def as_quantiles(self, cuts: Relation, distribution: Relation, level: Sql | float) -> Series:
        """From the series of the shares at or below the cuts."""
        context = {"cuts": cuts, "distribution": distribution, "slack": SLACK}
        bounded = self.workspace.store(self._view("woodruff", margins=self._margins(level)[0], **context))
        deviations = [
            replace(each, rows=self._view("stretched", deviations=each.rows, bounded=bounded))
            for each in self.deviations
        ]
        points = self._view("unstretched", bounded=bounded)
        return replace(self, points=points, deviations=deviations, may_be_open=True, bounded=bounded)

    def combined(self, contrast: Relation, count: int, supports: Relation | None = None) -> Series:
        """`contrast` has source, domain and c. Each new domain needs `count` sources whose c is not NULL."""
        context = {"contrast": contrast, "count": count}
        points = self._view(
            "combined_points", points=self.points, is_total=self.is_total, may_be_open=self.may_be_open, **context
        )
        deviations = [
            replace(
                each,
                rows=self._view(
                    "combined_deviations", deviations=each.rows, is_total=self.is_total or each.is_sparse, **context
                ),
            )
            for each in self.deviations
        ]
        supports = supports or self.workspace.store(self._view("weakest", supports=self.supports, **context))
        return replace(
            self, points=self.workspace.store(points), supports=supports, deviations=deviations, bounded=None
        )

    def _for_interval(self, interval: str, level: Sql | float) -> Relation:
        """The errors, with all that the interval reads."""
        freedoms = self._view("freedoms", supports=self.supports) if interval == "korn_graubard" else None
        margins, critical = self._margins(level, freedoms)
        if interval in ("symmetric", "logit"):
            return margins
        effective = self._view("effective", margins=margins)
        if interval == "wilson":
            return effective
        wanted = self._view("beta_wanted", effective=self.workspace.store(effective), critical=critical, level=level)
        quantiles = beta_quantiles(self.workspace, wanted, [*KEYS, "side"])
        return self._view("with_odds", effective=effective, quantiles=quantiles)

    def result(self, interval: str | None, level: Sql | float, min_n: Sql, *, tested: bool = False) -> Relation:
        """`interval` is symmetric, logit, wilson or korn_graubard. With `tested`, there is a p-value against 0."""
        bounded, tails, interval = self.bounded, None, interval if self.deviations else None
        if not bounded:
            source = self._for_interval(interval, level) if interval else self.errors()
            bounded = self._view("bounded", source=source, interval=interval, level=level)
        if tested and self.deviations:
            tails = beta_tails(self.workspace, self._view("t_statistics", bounded=self.workspace.store(bounded)), KEYS)
        return self._view("result", bounded=bounded, tails=tails, min_n=min_n)
