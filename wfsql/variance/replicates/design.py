"""What a method of replication declares, and the design that it makes of a sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from wfsql import limits
from wfsql.core.findings import Alert
from wfsql.core.sample import Sample
from wfsql.core.sources import Sources
from wfsql.core.step import Plan
from wfsql.errors import DataError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration
from wfsql.sql import Relation
from wfsql.variance.replicates.factors import Factors
from wfsql.variance.replicates.rule import VarianceRule

COUNT = kinds.whole(2, limits.REPLICATES)


@dataclass(frozen=True)
class Setting:
    """What a design is made from."""

    sample: Sample
    sources: Sources
    base_weight: str
    plans: Sequence[Plan]


@dataclass(frozen=True)
class Design:
    method: str
    factors: Factors
    rule: VarianceRule
    psu_of_row: Relation  # row_no, psu
    psus: Relation  # cell (the psu), and v0, v1, …: the values of `columns`
    columns: tuple[str, ...]  # the sample's strata and PSU columns
    alerts: list[Alert] = field(default_factory=list)


class Replication(Declaration):
    center = Argument(
        kinds.choice("mean", "estimate"), "Deviations are from the replicates' mean or the estimate.", "mean"
    )

    def design(self, setting: Setting) -> Design:
        raise NotImplementedError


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
