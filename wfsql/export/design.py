"""What other software must be told of a run's design."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wfsql.core.sources import Sources
from wfsql.running.run import Run
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.design import ByPsu
from wfsql.variance.sample_design import LEVEL, SampleDesign
from wfsql.variance.strata import Psus, Setting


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
    """The units and strata of each stage of sampling, after any collapsing."""

    of_row: Relation  # row_no, and for each stage k from 0: stratum{k}, unit{k}, fraction{k}
    stages: int
    has_fpc: bool
    has_lonely: bool
    is_census: bool

    @classmethod
    def of(cls, run: Run) -> Clusters | None:
        if not (found := _sampled(run)):
            return None
        nodes, units, stages = found
        workspace = run.workspace
        facts = workspace.records(Query("export/rows:design_facts", nodes=nodes, units=units))[0]
        query = Query("export/rows:clusters", nodes=nodes, units=units, stages=stages, level=LEVEL)
        of_row = workspace.view("clusters", query)
        return cls(workspace.store(of_row), stages, facts["most"] > 0, facts["lonely"] > 0, facts["least"] == 1)

    def columns(self, name: str) -> list[str]:
        """The export's column of this name for each stage."""
        return [name, *(f"{name}{stage}" for stage in range(2, self.stages + 1))]


def _sampled(run: Run) -> tuple[Relation, Relation, int] | None:
    """Each row's `node` at each stage, those units, and the number of stages."""
    design, replication = run.recipe.design, run.recipe.replication
    if design and run.linearised:
        return run.linearised.gathers, run.linearised.units, 1 + len(design.stages)
    if not run.replicated:
        return None
    # A published run keeps its factors but not its strata, which its sample gives again.
    by_psu = replication if isinstance(replication, ByPsu) else None
    if design and (design.stages or not by_psu):
        keys = {"psu": list(run.replicated.design.columns)} if by_psu and not design.psu else {}
        setting = Setting(run.sample, Sources(run.workspace, Path()), run.recipe.base_weight, ())
        sampled = SampleDesign({**design.given, **keys}).sampled(setting)
        nodes = Query("export/rows:nodes", of_row=sampled.of_row, columns=sampled.columns)
        return run.workspace.view("nodes", nodes), sampled.units, len(sampled.columns)
    if by_psu:
        psus = Psus(by_psu, run.sample, run.replicated.design.columns)
        nodes = Query("export/rows:nodes", of_row=psus.of_row, columns=["psu"])
        return run.workspace.view("nodes", nodes), psus.described, 1
    return None
