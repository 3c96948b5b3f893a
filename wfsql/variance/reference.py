"""The reference survey as a recipe declares it, with its own design or replicates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wfsql.core.reference import ReferenceArguments, ReferenceSurvey
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Relation, select
from wfsql.variance.replicates import REPLICATES, with_design
from wfsql.variance.replicates.design import Design, Replication
from wfsql.variance.replicates.factors import DrawnBlocks
from wfsql.variance.replicates.replicated import Replicated
from wfsql.variance.sample_design import DESIGN
from wfsql.variance.strata import with_psus


class Reference(ReferenceArguments):
    """A second survey of the same population, drawn independently of the sample."""

    design = Argument(kinds.optional(DESIGN), "Its strata and PSUs, so that its sampling error counts.", None)
    replicates = Argument(kinds.optional(REPLICATES), "Its replicates, for the same purpose.", None)

    @property
    def replication(self) -> Replication | None:
        return with_design(self.replicates, self.design)


def replicated_reference(survey: ReferenceSurvey, design: Design) -> Replicated:
    workspace = survey.sample.workspace
    rows = workspace.table("reference_rows", with_psus(survey.rows.relation, design.psu_of_row))
    return Replicated(workspace, design, rows, ())


def in_one_psu(rows: Relation, columns: Iterable[str]) -> Relation:
    selected = {name: name for name in columns} | {"psu": "0"}
    return Relation("wfsql_held", select(rows, selected))


def held(design: Design, rows: Relation) -> Design:
    """The sample in the replicates of the reference's design: one PSU, whose factor is always 1."""
    return replace(
        design,
        factors=DrawnBlocks(design.factors.count, 1, lambda first, count: np.ones((count, 1))),
        psu_of_row=in_one_psu(rows, ["row_no"]),
        psus=Relation("held_psu", "SELECT 0 AS cell"),
        columns=(),
        freedom=None,
    )
