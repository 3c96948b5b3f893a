"""Numbers the sample's strata and PSUs, in an order that row order and engine do not change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from wfsql.core.binding import Value, labels_of
from wfsql.core.findings import Alert, cell_listing, figure
from wfsql.core.rows import Rows
from wfsql.core.sample import Sample
from wfsql.core.sources import Sources
from wfsql.core.step import Plan
from wfsql.errors import DataError, Problems, counted
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration
from wfsql.sql import Query, Relation, select
from wfsql.sql.arrow import Array

DF = Argument(kinds.optional(kinds.whole(1, 10**9)), "The degrees of freedom. Default: each domain's own.", None)


class Clustering(Declaration):
    strata = Argument(kinds.COLUMNS, "The strata. Default: one.", ())
    psu = Argument(kinds.COLUMNS, "The PSU, within its stratum. Default: the recipe's cluster, or else the row.", ())


class Sampling(Clustering):
    lonely_psu = Argument(kinds.choice("certainty", "collapse"), "What to do with a stratum of one PSU.", "certainty")
    fpc = Argument(
        kinds.optional(kinds.EXPRESSION),
        "The stratum's sampling fraction or, above 1, its PSUs in the population.",
        None,
    )


@dataclass(frozen=True)
class Setting:
    """What a design is made from."""

    sample: Sample
    sources: Sources
    base_weight: str
    plans: Sequence[Plan]

    @property
    def clusters(self) -> list[tuple[str, ...]]:
        return list(
            dict.fromkeys(tuple(each.columns[0] for each in plan.cluster) for plan in self.plans if plan.cluster)
        )


@dataclass(frozen=True)
class Freedom:
    """What a domain's degrees of freedom follow from."""

    # unit (the PSU), stratum, size, fraction, and `later`: the degrees of freedom of the stages within it.
    # Without it, `fixed` is given.
    psus: Relation | None
    fixed: int | None = None
    most: int | None = None

    def overall(self, df: int) -> int:
        """From those of the design's strata."""
        return self.fixed or max(1, min(df, self.most or df))


@dataclass(frozen=True)
class Stratum:
    label: str
    psus: Array
    fraction: float = 0.0

    @property
    def size(self) -> int:
        return len(self.psus)

    @property
    def varies(self) -> bool:
        return self.size > 1 and self.fraction < 1


class Psus:
    @classmethod
    def of(cls, declared: Clustering, setting: Setting) -> Psus:
        clusters = setting.clusters
        return cls(
            declared, setting.sample, declared.psu or (clusters[0] if clusters else setting.sample.ids), clusters
        )

    def __init__(
        self, declared: Clustering, sample: Sample, columns: Sequence[str], clusters: Sequence[Sequence[str]] = ()
    ) -> None:
        """`columns` name the PSU within its stratum. Each of the `clusters` must lie within one."""
        workspace = self.workspace = sample.workspace
        binder, problems = sample.binder(), Problems()
        strata, unit = binder.columns(declared.strata), binder.columns(columns)
        self.values = list({value.sql: value for value in [*strata, *unit]}.values())
        self.columns = tuple(value.columns[0] for value in self.values)
        if reserved := [value.label for value in self.values if value.label.lower() in ("replicate", "factor")]:
            raise DataError(
                f"a stratum or PSU column cannot be named {reserved[0]}: published tables use it. Rename it."
            )
        fpc = binder.number(declared.fpc) if isinstance(declared, Sampling) and declared.fpc else None
        nested = [binder.columns(cluster) for cluster in clusters]
        rows = sample.rows(binder, problems)
        rows.place = declared.place()
        for value in self.values:
            rows.require_present(value, "Every row needs its stratum and PSU, also one that a step drops.")
        problems.raise_any()
        self._by_stratum = rows.cells("stratum", strata)
        self.cells = rows.cells("psu", self.values, most=math.inf)
        column = rows.number("fpc", fpc, "Give every row its stratum's value.") if fpc else None
        rows.settle()
        _require_within(rows, nested, Value(f"the PSU ({labels_of(self.values)})", self.cells.column, "int"))
        problems.raise_any()
        numbers = {"row_no": "row_no", "psu": self.cells.column}
        self.of_row = workspace.view("psu_of_row", select(rows.relation, numbers))
        rule = declared.lonely_psu if isinstance(declared, Sampling) else None
        context = {"stratum": self._by_stratum.column, "psu": self.cells.column, "fpc": column}
        query = Query("variance/strata:psus", rows=rows.relation, collapse=rule == "collapse", **context)
        self.table = workspace.table("psus", query, "Each PSU, with its stratum's size and sampling fraction.")
        self._records = workspace.records(Query("variance/strata:listed", psus=self.table), "own")
        if fpc:
            self._check_fpc(rows, fpc)
        self.count = sum(row["own_size"] for row in self._records)
        self.alerts = self._lonely(rule) if rule else []

    def _label(self, record: dict[str, Any]) -> str:
        return self._by_stratum.labels[int(record["own"])]

    def _check_fpc(self, rows: Rows, fpc: Value) -> None:
        remedy = "Give each stratum one value: a fraction from 0 to 1, or a count of PSUs no less than the sample's."
        offenders = self.workspace.where(self.table, "is_wrong = 1", "offenders")
        self.workspace.guard(offenders, f"PSUs have an impossible fpc ({rows.place}). {remedy}")
        if wrong := [row for row in self._records if row["is_wrong"]]:
            found = [
                f"{self._label(row)}: {counted(row['own_size'], 'PSU')}, fpc "
                + " to ".join(dict.fromkeys(map(figure, (row["low"], row["high"]))))
                for row in wrong
            ]
            raise DataError(
                f"fpc must be one value for each stratum, and a possible one, but {fpc.label} is not in "
                f"{counted(len(wrong), 'stratum', 'strata')}: {cell_listing(found)}. {remedy}"
            )

    def _lonely(self, rule: str) -> list[Alert]:
        lonely = [row for row in self._records if row["is_lonely"]]
        if not lonely:
            return []
        remedy = "They add nothing to the variance, which may be too small. lonely_psu: collapse pools them."
        if rule == "collapse":
            joined = [row for row in self._records if row["stratum"] != row["own"] and not row["is_lonely"]]
            remedy = f"It was joined to [{self._label(joined[0])}]." if joined else "They were pooled as one stratum."
        labels = cell_listing(map(self._label, lonely))
        message = f"Only one PSU in {counted(len(lonely), 'stratum', 'strata')}: {labels}. {remedy}"
        return [Alert(None, "warning", "lonely_psu", message)]

    @cached_property
    def strata(self) -> list[Stratum]:
        """After any collapsing. The pooled one is last."""
        parts: dict[int, list[dict[str, Any]]] = {}
        for row in sorted(self._records, key=itemgetter("stratum")):
            parts.setdefault(row["stratum"], []).append(row)
        return [
            Stratum(
                self._label(rows[0]),
                np.concatenate([row["first_psu"] + np.arange(row["own_size"]) for row in rows]),
                rows[0]["fraction"],
            )
            for rows in parts.values()
        ]

    @property
    def df(self) -> int:
        """Strata that were taken whole have none."""
        return sum(stratum.size - 1 for stratum in self.strata if stratum.varies)

    def require_pairs(self) -> None:
        if self.count == len(self.strata):
            raise DataError(
                f"each of the {self.count:,} strata has one PSU, which leaves no degrees of freedom for an interval. "
                "Check strata and psu."
            )

    @property
    def described(self) -> Relation:
        """As `Freedom` takes them, for a design of one stage."""
        columns = {name: name for name in ("unit", "stratum", "size", "fraction")} | {"later": "0"}
        return self.workspace.view("strata", select(self.table, columns))


def _require_within(rows: Rows, clusters: Sequence[Sequence[Value]], psu: Value) -> None:
    remedy = "A cluster must lie within one PSU. If its numbers restart in each PSU, list both as cluster."
    for cluster in clusters:
        with rows.only(" AND ".join(f"{value.sql} IS NOT NULL" for value in cluster)):
            rows.require_constant(cluster, [psu], remedy)


def with_psus(rows: Relation, psu_of_row: Relation) -> Query:
    return Query("variance/strata:with_psus", rows=rows, psu_of_row=psu_of_row)


def require_nested(setting: Setting, psu_of_row: Relation) -> None:
    """That the steps' clusters lie within PSUs that are already numbered."""
    binder, problems = setting.sample.binder(), Problems()
    clusters = [binder.columns(cluster) for cluster in setting.clusters]
    rows = setting.sample.rows(binder, problems)
    rows.relation = rows.workspace.view("rows", with_psus(rows.relation, psu_of_row))
    _require_within(rows, clusters, Value("the PSU", "psu", "int"))
    problems.raise_any()
