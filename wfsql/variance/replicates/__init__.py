"""Replicate designs, their factor tables, the batches in which the recipe runs again, and variance rules."""

from __future__ import annotations

from typing import Any

from wfsql.recipe.declaration import Declaration, Kind, declare
from wfsql.variance.replicates.bootstrap import Bootstrap
from wfsql.variance.replicates.brr import Brr
from wfsql.variance.replicates.design import Replication
from wfsql.variance.replicates.given import GivenColumns, GivenFactors
from wfsql.variance.replicates.jackknife import Jackknife

METHODS: list[type[Replication]] = [Bootstrap, Jackknife, Brr, GivenFactors, GivenColumns]


def declare_replication(written: Any) -> Replication:
    return written if isinstance(written, Replication) else declare(METHODS, written, "replicates")


REPLICATES = Kind("a mapping with a method", declare_replication, {"type": "object"})


def with_design(replicates: Replication | None, design: Declaration | None) -> Replication | None:
    """The replicates, with those of the design's keys that they take and lack."""
    if not replicates or not design:
        return replicates
    keys = {key: value for key, value in design.given.items() if key in replicates.arguments()}
    return type(replicates)(replicates.rewritten(keys | dict(replicates.given)), replicates.label)
