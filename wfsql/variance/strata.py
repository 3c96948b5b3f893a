"""Numbers the sample's strata and PSUs, in an order that row order and engine do not change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wfsql.core.binding import Value, labels_of
from wfsql.core.findings import Alert, cell_listing
from wfsql.core.rows import Cells, Rows
from wfsql.core.sample import Sample
from wfsql.errors import DataError, Problems, counted
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.design import Design, Replication, Setting
from wfsql.variance.replicates.factors import Factors
from wfsql.variance.replicates.rule import VarianceRule


class ByPsu(Replication):
    strata = Argument(kinds.COLUMNS, "The strata. Default: one.", ())
    psu = Argument(kinds.COLUMNS, "The PSU, within its stratum. Default: the recipe's cluster, or else the row.", ())


class Resampling(ByPsu):
    lonely_psu = Argument(kinds.choice("certainty", "collapse"), "What to do with a stratum of one PSU.", "certainty")
    fpc = Argument(
        kinds.optional(kinds.EXPRESSION),
        "The stratum's sampling fraction or, above 1, its PSUs in the population.",
        None,
    )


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
    def of(cls, declared: ByPsu, setting: Setting) -> Psus:
        named = (tuple(each.columns[0] for each in plan.cluster) for plan in setting.plans if plan.cluster)
        clusters = list(dict.fromkeys(named))
        return cls(
            declared, setting.sample, declared.psu or (clusters[0] if clusters else setting.sample.ids), clusters
        )

    def __init__(
        self, declared: ByPsu, sample: Sample, columns: Sequence[str], clusters: Sequence[Sequence[str]] = ()
    ) -> None:
        """`columns` name the PSU within its stratum. Each of the `clusters` must lie within one."""
        self.declared = declared
        self.workspace = sample.workspace
        binder, problems = sample.binder(), Problems()
        strata, unit = binder.columns(declared.strata), binder.columns(columns)
        self.values = list({value.sql: value for value in [*strata, *unit]}.values())
        if reserved := [value.label for value in self.values if value.label.lower() in ("replicate", "factor")]:
            raise DataError(
                f"a stratum or PSU column cannot be named {reserved[0]}: published tables use it. Rename it."
            )
        fpc = binder.number(declared.fpc) if isinstance(declared, Resampling) and declared.fpc else None
        nested = [binder.columns(cluster) for cluster in clusters]
        rows = sample.rows(binder, problems)
        rows.place = declared.place()
        for value in self.values:
            rows.require_present(value, "Every row needs its stratum and PSU, also one that a step drops.")
        problems.raise_any()
        by_stratum = rows.cells("stratum", strata)
        self.cells = rows.cells("psu", self.values, most=math.inf)
        rows.settle()
        for cluster in nested:
            with rows.only(" AND ".join(f"{value.sql} IS NOT NULL" for value in cluster)):
                psu = Value(f"the PSU ({labels_of(self.values)})", self.cells.column, "int")
                remedy = "A cluster must lie within one PSU. If its numbers restart in each PSU, list both as cluster."
                rows.require_constant(cluster, [psu], remedy)
        self.strata = self._strata(rows, by_stratum, fpc)
        problems.raise_any()
        self.count = sum(stratum.size for stratum in self.strata)
        numbers = {"row_no": "row_no", "psu": self.cells.column}
        self.of_row = self.workspace.view(
            "psu_of_row", Query("core/relations:select", source=rows.relation, columns=numbers)
        )
        self.alerts: list[Alert] = []
        if isinstance(declared, Resampling):
            self._settle_lonely(declared.lonely_psu)

    def _strata(self, rows: Rows, cells: Cells, fpc: Value | None) -> list[Stratum]:
        column = rows.number("fpc", fpc, "Give every row its stratum's value.") if fpc else None
        query = Query(
            "variance/strata:sizes", rows=rows.relation, stratum=cells.column, psu=self.cells.column, fpc=column
        )
        strata = []
        for row in sorted(self.workspace.records(query), key=lambda row: row["stratum"]):
            label, size, given = cells.labels[row["stratum"]], row["last_psu"] - row["first_psu"] + 1, row["low"] or 0.0
            if fpc and (row["low"] != row["high"] or given < 0 or 1 < given < size):
                raise DataError(
                    f"fpc must be one value for each stratum: a fraction from 0 to 1, or a count of PSUs no less than "
                    f"the sample's. In [{label}], which has {size}, {fpc.label} is from {row['low']} to {row['high']}."
                )
            strata.append(Stratum(label, row["first_psu"] + np.arange(size), size / given if given > 1 else given))
        return strata

    def _settle_lonely(self, rule: str) -> None:
        lonely = [stratum for stratum in self.strata if stratum.size == 1 and stratum.fraction < 1]
        if not lonely:
            return
        remedy = "They add nothing to the variance, which may be too small. lonely_psu: collapse pools them."
        if rule == "collapse":
            pool = list(lonely)
            if len(pool) == 1 and (others := [stratum for stratum in self.strata if stratum.varies]):
                pool.append(min(others, key=lambda stratum: stratum.size))
            remedy = "They were pooled as one stratum." if len(lonely) > 1 else f"It was joined to [{pool[-1].label}]."
            pooled = {id(stratum) for stratum in pool}
            self.strata = [stratum for stratum in self.strata if id(stratum) not in pooled] + [_pooled(pool)]
        labels = cell_listing(stratum.label for stratum in lonely)
        message = f"Only one PSU in {counted(len(lonely), 'stratum', 'strata')}: {labels}. {remedy}"
        self.alerts.append(Alert(None, "warning", "lonely_psu", message))

    @property
    def df(self) -> int:
        return self.count - len(self.strata)

    def design(self, factors: Factors, rule: VarianceRule) -> Design:
        if not self.df:
            raise DataError(
                f"each of the {self.count:,} strata has one PSU, which leaves no degrees of freedom for an interval. "
                "Check strata and psu."
            )
        columns = tuple(value.columns[0] for value in self.values)
        return Design(
            self.declared.method_name, factors, rule, self.of_row, self.cells.dictionary, columns, self.alerts
        )


def _pooled(strata: Sequence[Stratum]) -> Stratum:
    psus = np.sort(np.concatenate([stratum.psus for stratum in strata]))
    population = sum(stratum.size / stratum.fraction if stratum.fraction else math.inf for stratum in strata)
    return replace(strata[0], psus=psus, fraction=len(psus) / population)
