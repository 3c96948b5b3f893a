"""The weights that estimates are taken under, and what their standard errors come from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wfsql.core.workspace import Workspace
from wfsql.sql import Query, Relation, Sql
from wfsql.variance.linearised import Linearised
from wfsql.variance.strata import Freedom


@dataclass(frozen=True)
class Deviations:
    """One independent part of an estimate's sampling error."""

    rows: Relation  # domain, item, unit, d
    # From a relation with some keys, unit, a and b, to the keys, `covariance` and `gaps`.
    covariances: Callable[[Relation, Sequence[str]], Sql]
    is_sparse: bool  # a unit that is absent has 0; a replicate would have no value


@dataclass(frozen=True)
class Replicates:
    table: Relation  # as published
    center: str

    def of(self, rows: Relation) -> Deviations:
        def covariances(pairs: Relation, keys: Sequence[str]) -> Sql:
            context = {"replicates": self.table, "center": self.center}
            return Query("variance/replicates/rule:covariances", pairs=pairs, keys=keys, **context)

        return Deviations(rows, covariances, is_sparse=False)


@dataclass(frozen=True)
class Basis:
    workspace: Workspace
    stage: int  # the steps that the standard errors account for
    psu_of_row: Relation | None = None
    freedom: Freedom | None = None
    replicates: Sequence[Replicates] = ()  # the sample's, and then the reference survey's
    linearised: Linearised | None = None

    def of_nodes(self, rows: Relation) -> Deviations:
        """`rows` has an estimate's sums on the nodes, as `unit`."""
        assert self.linearised
        on_units = self.linearised.deviations(self.workspace, rows, self.stage)
        return Deviations(on_units, self.linearised.covariances, is_sparse=True)
