"""Σ c θ over periods, whose samples may share PSUs. Rows are matched between periods by their labels."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from wfsql.core.workspace import Workspace
from wfsql.estimates.basis import Deviations
from wfsql.estimates.series import Series
from wfsql.sql import Query, Relation, Sql, Text, select


@dataclass(frozen=True)
class Part:
    """One statistic in one period."""

    series: Series
    domains: Relation
    items: Relation
    labels: Mapping[str, Sql]  # `level` and `label`, over the items i and the domains d
    psus: Relation | None = None  # unit, label
    # What ties it to other periods: derivatives on `units`, or without those, replicates of the same number.
    deviations: Deviations | None = None
    units: Relation | None = None
    is_linearised: bool = False  # then the derivatives give its covariances, and not only its correlations


def _as_squares(pairs: Relation, keys: Sequence[str]) -> Sql:
    return Query("estimates/periods:as_variances", pairs=pairs)


@dataclass(frozen=True)
class Stacked:
    """Several periods, in relations that number them as `part`."""

    errors: Relation
    deviations: Relation | None
    units: Relation | None
    psus: Relation | None
    count: Sql
    is_total: bool
    is_linearised: bool
    covariances: Callable[[Relation, Sequence[str]], Sql]  # of paired replicates

    @classmethod
    def of(cls, workspace: Workspace, parts: Sequence[Part], coefficients: Sequence[float]) -> Stacked:
        def view(name: str, parts: Sequence[object]) -> Relation:
            return workspace.view(name, Query(f"estimates/periods:stacked_{name}", parts=parts))

        first, has_deviations = parts[0], all(part.deviations for part in parts)
        return cls(
            view("errors", [(part, part.series.errors(), c) for part, c in zip(parts, coefficients, strict=True)]),
            view("deviations", parts) if has_deviations else None,
            view("units", parts) if has_deviations and first.units else None,
            view("psus", parts) if first.psus else None,
            str(len(parts)),
            first.series.is_total,
            first.is_linearised,
            first.deviations.covariances if first.deviations else _as_squares,
        )


class Combination:
    def __init__(self, workspace: Workspace, stacked: Stacked) -> None:
        view = workspace.views("estimates/periods")
        whole = {"count": stacked.count, "is_total": stacked.is_total}
        # A line is a row of the result. It is the only item of its own domain.
        lines = workspace.store(view("lines", errors=stacked.errors))
        labels = {"domain": "line", "domain_label": "domain_label", "item_label": "item_label"}
        self.domains = workspace.view("named", select(lines, labels, distinct=True))
        self.overlap = view("overlap", psus=stacked.psus, count=stacked.count) if stacked.psus else None
        deviations = []
        if stacked.units:
            centred = workspace.store(view("centred", lines=lines, units=stacked.units, deviations=stacked.deviations))
            covariances = workspace.store(view("covariances", centred=centred))
            rows = view("errors", lines=lines, covariances=covariances, scaled=not stacked.is_linearised)
            deviations.append(Deviations(rows, _as_squares, is_sparse=False))
        elif stacked.deviations:
            rows = view("paired", lines=lines, deviations=stacked.deviations)
            deviations.append(Deviations(rows, stacked.covariances, is_sparse=False))
        points, supports = (workspace.store(view(name, lines=lines, **whole)) for name in ("points", "supports"))
        self.series = Series(workspace, points, supports, deviations, stacked.is_total)

    def published(self, periods: str | Query, level: Sql | float, min_n: Sql, **texts: Sql) -> Query:
        """`texts` are the name, the statistic and the filter, as SQL."""
        overlap = Query("estimates/periods:scalar", source=self.overlap) if self.overlap else "NULL"
        return Query(
            "estimates/series:published",
            result=self.series.result("symmetric", level, min_n, tested=True),
            domains=self.domains,
            items=None,
            level="d.item_label",
            label="d.domain_label",
            periods=Text(periods) if isinstance(periods, str) else periods,
            overlap=overlap,
            ci_level=level if self.series.deviations else "NULL",
            **texts,
        )


def described(coefficients: Mapping[str, float]) -> str:
    """Such as `2025-02 - 2025-01`, or `0.25 × 2025-01 + 0.75 × 2025-02`."""
    terms = [
        ("- " if c < 0 else "+ ") + (label if abs(c) == 1 else f"{abs(c):.6g} × {label}")
        for label, c in sorted(coefficients.items(), key=lambda term: term[1] < 0)
    ]
    return " ".join(terms).removeprefix("+ ")
