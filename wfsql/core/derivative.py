"""How a step passes an estimate's derivative back, for linearised standard errors.

Each row carries t = w × ∂θ/∂w. A step's outgoing weight depends on the row's own incoming weight and factor f, and on a
few numbers that all rows decide, such as a cell's factor or a coefficient. Those are its nodes. Going backwards,

    sum[node] = Σ gather × t_out                    over the rows
    sum[target] = Σ value × sum[source]             for each of `links`, in turn
    t_in = share × t_out + Σ to_weight × sum[node]
    f × ∂θ/∂f += (1 − share) × t_out + Σ to_factor × sum[node]

None of these relations depends on the estimate, so a run makes them once and stores them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wfsql.core.elimination import elimination, too_wide
from wfsql.core.workspace import Workspace
from wfsql.solvers.linear import generalised_inverse
from wfsql.sql import Query, Relation, Sql
from wfsql.sql.arrow import from_arrays

Held = Literal["thresholds", "bounds", "classes", "merges", "rounding", "predictions"]
# The columns of `shares`, for weights that are held at a bound.
AT_BOUND = {"row_no": "row_no", "share": "0"}


@dataclass(frozen=True)
class Derivative:
    """With no arguments, that of a fixed factor. Nodes are whole numbers from 0 below 10¹², and the step's own."""

    # row_no, node, gather, to_weight, to_factor. A row may have any number of entries, and none is NULL.
    entries: Sql | None = None
    # Each has source, target, value. A node that no link leaves is 0 afterwards.
    links: Sequence[Sql] = ()
    # row_no, share: the rows whose share is not 1. It is 0 for a weight that is held at a bound.
    shares: Sql | None = None
    # What keeps its full-sample value, though a replicate would find it again.
    held: tuple[Held, ...] = ()
    # row_no, node, to_factor: the entries of the reference survey's rows.
    reference: Sql | None = None


def stacked(workspace: Workspace, parts: Sequence[Sql]) -> Sql:
    """The rows of several relations or queries that have the same columns."""
    if len(parts) == 1:
        return parts[0]
    return Query("core/relations:union", sources=[workspace.named("part", part) for part in parts])


def inverse(workspace: Workspace, matrix: Sql, size: int = 0) -> Relation:
    """Links that solve symmetric systems. `matrix` has block, i, j, value, once for each i ≤ j; no i is in two blocks.

    Of a singular block, they give one of the solutions.
    `size` is the most nodes that a block can have on other data, if that is more than it has now.
    """
    found = workspace.arrays(matrix)
    order = found["block"].argsort()
    parts = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
    for block in np.split(order, np.flatnonzero(np.diff(found["block"][order])) + 1) if len(order) else ():
        nodes, at = np.unique([found["i"][block], found["j"][block]], return_inverse=True)
        size = max(size, len(nodes))
        (i, j), dense = at.reshape(2, -1), np.zeros((len(nodes), len(nodes)))
        dense[i, j] = dense[j, i] = found["value"][block]
        parts.append((nodes.repeat(len(nodes)), np.tile(nodes, len(nodes)), generalised_inverse(dense).ravel()))
    columns = dict(zip(("source", "target", "value"), map(np.concatenate, zip(*parts, strict=True)), strict=True))
    query, obstacle = None, too_wide(workspace, size)
    if workspace.target and not obstacle:
        system = workspace.named("slopes", matrix)
        swept = workspace.view("elimination", elimination(system, max(size, 1), solves=False))
        if not workspace.is_live:
            grown = Query("core/elimination:wider", system=system, columns=size)
            workspace.guard(grown, "systems have more columns than when this SQL was compiled. Compile it again.")
        query = Query("core/elimination:inverse", swept=swept)
    return workspace.fitted("inverse", from_arrays(columns), "The inverse of the matrix of slopes.", query, obstacle)
