"""What a method of replication declares, and the design that it makes of a sample."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from wfsql import limits
from wfsql.core.findings import Alert
from wfsql.errors import DataError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration
from wfsql.sql import Relation
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.factors import Factors
from wfsql.variance.replicates.rule import VarianceRule
from wfsql.variance.strata import DF, Clustering, Freedom, Psus, Sampling, Setting

COUNT = kinds.whole(2, limits.REPLICATES)


@dataclass(frozen=True)
class Design:
    method: str
    factors: Factors
    rule: VarianceRule
    psu_of_row: Relation  # row_no, psu
    psus: Relation  # cell (the psu), and v0, v1, …: the values of `columns`
    columns: tuple[str, ...]  # the sample's strata and PSU columns
    freedom: Freedom | None = None  # a run of format 1 did not store it
    alerts: list[Alert] = field(default_factory=list)


class Replication(Declaration):
    center = Argument(
        kinds.choice("mean", "estimate"), "Deviations are from the replicates' mean or the estimate.", "mean"
    )
    df = DF

    def design(self, setting: Setting) -> Design:
        raise NotImplementedError

    def as_design(self) -> dict[str, Any] | None:
        """The keys of the design that these replicates are drawn from. None if they are given."""
        return {key: value for key, value in self.given.items() if key in (*Sampling.arguments(), "df")}


class ByPsu(Clustering, Replication):
    def most_df(self, count: int) -> int | None:
        """The most degrees of freedom that so many replicates can have, if that may be fewer than the strata's."""
        return None

    def freedom(self, psus: Psus, count: int) -> Freedom:
        return Freedom(psus.described, self.df, self.most_df(count))

    def assembled(self, psus: Psus, factors: Factors, scales: Array, groups: Array | None = None) -> Design:
        psus.require_pairs()
        freedom = self.freedom(psus, factors.count)
        rule = VarianceRule.of(scales, self.center, freedom.overall(psus.df), groups)
        return Design(
            self.method_name, factors, rule, psus.of_row, psus.cells.dictionary, psus.columns, freedom, psus.alerts
        )


class Resampling(Sampling, ByPsu):
    pass


def check_count(count: int) -> int:
    if count > limits.REPLICATES:
        raise DataError(
            f"this design has {count:,} replicates, past the limit of {limits.REPLICATES:,}. "
            "Use a bootstrap, or a jackknife with groups."
        )
    if count < 2:
        raise DataError(
            "this design has fewer than two replicates. It needs a stratum with two PSUs that was not taken whole: "
            "check strata and psu, or use lonely_psu: collapse."
        )
    return count
