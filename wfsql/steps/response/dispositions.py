"""Decides which units a step keeps, for persons or for whole clusters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wfsql.core.binding import Value, labels_of
from wfsql.core.rows import Rows
from wfsql.core.step import Outcome
from wfsql.errors import counted
from wfsql.sql import Query


@dataclass(frozen=True)
class Disposition:
    """Columns of the rows."""

    own: str  # 1 if the row itself would be kept, else 0
    kept: str  # 1 if all the active rows of its cluster would
    share: str = "1"  # 1 / the cluster's active rows, so that a cluster counts once, at its mean weight
    cluster: str | None = None


def decide(rows: Rows, own: str, cluster: Sequence[Value], constant: Sequence[Value]) -> Disposition:
    """`constant` lists the values that the members of a cluster must share."""
    if not cluster:
        return Disposition(own, own)
    disposition = Disposition(own, rows.name("all_kept"), rows.name("share"), rows.clusters(cluster))
    rows.require_constant(cluster, constant, "Use columns that describe the whole cluster, or remove cluster.")
    comment = f"Each {labels_of(cluster)} counts once, and is kept only if all its active members are."
    rows.extend("clusters", "steps/response/redistribution:whole_clusters", comment, disposition=disposition)
    rows.settle(costly=True)
    return disposition


def report_partial_clusters(outcome: Outcome, disposition: Disposition, cluster: Sequence[Value]) -> None:
    if not cluster:
        return
    query = Query("steps/response/redistribution:partial_clusters", rows=outcome.rows, disposition=disposition)
    partial = outcome.workspace.records(query)[0]
    if partial["clusters"]:
        outcome.warn(
            "partial_household",
            f"In {counted(partial['clusters'], 'cluster')} of {labels_of(cluster)} only some members responded. They "
            f"count as nonresponding, which drops {counted(partial['respondents'], 'respondent')}. To keep those, "
            "adjust for households first and for persons in a second step.",
        )
