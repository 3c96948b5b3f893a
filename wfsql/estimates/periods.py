"""Σ c θ over periods, whose samples may share PSUs. Rows are matched between periods by their labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wfsql.core.workspace import Workspace
from wfsql.estimates.basis import Deviations
from wfsql.estimates.series import Series
from wfsql.sql import Query, Relation, Sql, Text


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


class Combination:
    def __init__(self, workspace: Workspace, parts: Sequence[Part], coefficients: Sequence[float]) -> None:
        def view(macro: str, **context: object) -> Relation:
            return workspace.view(macro, Query(f"estimates/periods:{macro}", **context))

        first, is_total = parts[0], parts[0].series.is_total
        whole = {"count": len(parts), "is_total": is_total}
        errors = [(part, part.series.errors(), c) for part, c in zip(parts, coefficients, strict=True)]
        # A line is a row of the result. It is the only item of its own domain.
        lines = workspace.store(view("lines", parts=errors))
        self.domains = view("named", lines=lines)
        self.items = view("one_item")
        psus = [part.psus for part in parts if part.psus]
        self.overlap = view("overlap", psus=psus) if len(psus) > 1 else None
        deviations = []
        if first.deviations and first.units:
            centred = workspace.store(view("centred", lines=lines, parts=parts))
            covariances = workspace.store(view("covariances", centred=centred))
            rows = view("errors", lines=lines, covariances=covariances, scaled=not first.is_linearised)
            deviations.append(Deviations(rows, _as_squares, is_sparse=False))
        elif first.deviations:
            rows = view("paired", lines=lines, parts=parts)
            deviations.append(Deviations(rows, first.deviations.covariances, is_sparse=False))
        points, supports = (workspace.store(view(name, lines=lines, **whole)) for name in ("points", "supports"))
        self.series = Series(workspace, points, supports, deviations, is_total)

    def published(self, periods: str, level: Sql | float, min_n: Sql, condition: Sql = "TRUE", **texts: Sql) -> Query:
        """`texts` are the name, the statistic and the filter, as SQL."""
        overlap = Query("estimates/periods:scalar", source=self.overlap) if self.overlap else "NULL"
        return Query(
            "estimates/series:published",
            result=self.series.result("symmetric", level, min_n, tested=True),
            domains=self.domains,
            items=self.items,
            level="d.item_label",
            label="d.domain_label",
            periods=Text(periods),
            overlap=overlap,
            condition=condition,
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
