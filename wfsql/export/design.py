"""What other software must be told of a run's design."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wfsql.running.run import Run
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array, from_arrays
from wfsql.variance.replicates.design import ByPsu
from wfsql.variance.strata import Psus


@dataclass(frozen=True)
class Replicates:
    """Those that did not fail."""

    method: str
    numbers: Array  # as in the run
    failed: int
    scales: Array  # corrected for the failed ones
    groups: Array  # from 1
    is_about_estimate: bool
    df: int
    rho: float

    @classmethod
    def of(cls, run: Run) -> Replicates | None:
        if not run.replicated:
            return None
        design = run.replicated.design
        rule, usable = design.rule, ~design.rule.failed
        return cls(
            design.method,
            np.flatnonzero(usable) + 1,
            int(rule.failed.sum()),
            rule.corrected_scales[usable],
            np.unique(rule.groups[usable], return_inverse=True)[1] + 1,
            rule.center == "estimate",
            rule.df,
            getattr(run.recipe.replicates, "rho", 0.0),
        )

    @property
    def is_about_strata(self) -> bool:
        return not self.is_about_estimate and bool(self.groups.max() > 1)

    @property
    def has_lone_replicate(self) -> bool:
        return self.is_about_strata and bool((np.bincount(self.groups) == 1).any())


@dataclass(frozen=True)
class Clusters:
    """The strata, after any collapsing, and the PSUs."""

    of_row: Relation  # row_no, stratum, psu, fraction
    has_fpc: bool
    has_lonely: bool

    @classmethod
    def of(cls, run: Run) -> Clusters | None:
        declared = run.recipe.replication
        if not run.replicated or not isinstance(declared, ByPsu):
            return None
        # A published run keeps its factors but not its strata, which its sample gives again.
        psus = Psus(declared, run.sample, run.replicated.design.columns)
        stratum, fraction = np.zeros(psus.count, np.int32), np.zeros(psus.count)
        for number, each in enumerate(psus.strata, 1):
            stratum[each.psus], fraction[each.psus] = number, each.fraction
        columns: dict[str, Array] = {
            "psu": np.arange(psus.count, dtype=np.int32),
            "stratum": stratum,
            "fraction": fraction,
        }
        table = run.workspace.upload("strata", from_arrays(columns))
        of_row = run.workspace.table("clusters", Query("export/rows:clusters", psu_of_row=psus.of_row, strata=table))
        return cls(of_row, bool(fraction.any()), any(each.size == 1 for each in psus.strata))
