"""Decides which units a step keeps, for persons or for whole clusters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wfsql.core.binding import Value, labels_of
from wfsql.core.passage import Account, Passage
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
    found = Query("steps/watches:partial_clusters", rows=outcome.rows, disposition=disposition)
    message = f"clusters of {labels_of(cluster)} count as nonresponding, since only some of their members responded."
    outcome.workspace.watch(outcome.stage, "partial_household", found, message)
    if partial["clusters"]:
        outcome.warn(
            "partial_household",
            f"In {counted(partial['clusters'], 'cluster')} of {labels_of(cluster)} only some members responded. They "
            f"count as nonresponding, which drops {counted(partial['respondents'], 'respondent')}. To keep those, "
            "adjust for households first and for persons in a second step.",
        )


def account_of_dropped(passage: Passage, account: Account, reason: str, condition: str, cluster: Sequence[str]) -> None:
    """`cluster` is empty if the condition is the unit's own."""
    account.factor = 0.0
    if cluster:
        members = passage.unit.described(cluster)
        account.say(f"{reason} by the rule for clusters: for another member of [{members}], {condition}.")
    else:
        account.say(f"{reason} ({condition}).")


def account_of_nonrespondent(passage: Passage, account: Account, respondent: str, cluster: Sequence[str]) -> None:
    cluster = cluster if passage.unit.holds(respondent) else ()
    account_of_dropped(passage, account, "It is a nonrespondent", f"{respondent} is false", cluster)
    if passage.cell and passage.cell.sum_kept == 0:
        account.say(f"Nobody responded in {passage.where}, so its weight is lost.")
    else:
        account.say("Respondents take over its weight.")


def account_of_kept(passage: Passage, account: Account, cluster: Sequence[str], kept: str = "responding") -> None:
    cell = passage.cell
    assert cell and cell.sum_all is not None
    members, where = [cell], passage.where
    if cell.merged_into:
        members = [each for each in passage.cells if each.merged_into == cell.merged_into]
        account.say(f"Its cell was merged with others into the class [{cell.merged_into}].")
        where = "that class"
    account.say(
        f"In {where}, the weight of {counted(sum(each.n for each in members), 'cluster' if cluster else 'unit')} "
        f"goes to {counted(sum(each.n_kept for each in members), f'{kept} one')}"
        + (". A cluster counts once, at its mean weight." if cluster else ".")
    )
    if cell.sum_kept:
        account.divide(cell.sum_all, cell.sum_kept, f"all {{}} / {kept} {{}}")
    else:
        account.factor = 0.0
        account.say("The weights of those sum to 0, so the cell's weight is lost.")
