"""Standard errors without replicates: the steps' derivatives, joined into one pass backwards.

An estimate is first summed onto nodes: the sampled units, and each step's own (see core/derivative.py). Layers of links
then carry those sums from the last step to the first, and at last onto the units. No layer has a row for each sample
row, so further estimates and domains cost little.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from wfsql.core.derivative import Derivative
from wfsql.core.findings import Alert
from wfsql.core.workspace import Workspace
from wfsql.sql import Query, Relation, Sql
from wfsql.variance.sample_design import LEVEL, Sampled
from wfsql.variance.strata import Freedom

# The nodes of stage k are numbered from k times this. Those of stage 0 are the sampled units.
STAGE = 10**12


def _template(macro: str, **context: object) -> Query:
    return Query(f"variance/linearised:{macro}", span=STAGE, **context)


def _named(workspace: Workspace, name: str, rows: Sql) -> Relation:
    return rows if isinstance(rows, Relation) else workspace.view(name, rows)


@dataclass(frozen=True)
class Linearised:
    """Its relations and `facts` are all that a published run keeps of it."""

    gathers: Relation  # row_no, node, gather
    links: Relation  # layer, source, target, value. Layer 0 leads to the units
    shares: Relation  # row_no, stage, share
    units: Relation  # as `Sampled` has them
    keys: Relation  # cell (the psu), and v0, v1, …: the values of `columns`
    columns: Sequence[str]
    layers: Sequence[int]  # the stage whose nodes leave through each layer, from 1
    sharing: Sequence[int]  # the stages that have shares
    held: Sequence[str]
    strata: int
    count: int  # of PSUs
    df: int  # of an estimate for the whole population
    fixed_df: int | None
    alerts: Sequence[Alert] = field(default=(), compare=False)

    TABLES: ClassVar = ("gathers", "links", "shares", "units", "keys")

    def facts(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in (*self.TABLES, "alerts")}

    @property
    def freedom(self) -> Freedom:
        return Freedom(self.units, self.fixed_df)

    def psu_of_row(self, workspace: Workspace) -> Relation:
        columns = {"row_no": "row_no", "psu": "node"}
        query = Query("core/relations:select", source=self.gathers, columns=columns, where=f"node < {LEVEL}")
        return workspace.view("psu_of_row", query)

    def sums(self, influence: Relation, values: Sequence[str], stage: int) -> Query:
        """By `rep` (the node), domain and item. `influence` has link, domain, item, and each value's t."""
        context = {"gathers": self.gathers, "shares": self.shares, "stage": stage}
        sharing = [each for each in self.sharing if each <= stage]
        return _template("sums", influence=influence, values=values, sharing=sharing, **context)

    def deviations(self, workspace: Workspace, start: Relation, stage: int) -> Relation:
        """From domain, item, unit (a node) and d, to the same for the sampled units."""
        layers = [(layer, own) for layer, own in enumerate(self.layers, 1) if own <= stage]
        for layer, own in [*layers, (0, None)] if layers else ():
            query = _template("carried", state=start, links=self.links, layer=layer, stage=own)
            start = workspace.view("backwards", query, f"Back through stage {own}." if own else "Onto the units.")
        return start

    def covariances(self, pairs: Relation, keys: Sequence[str]) -> Query:
        return Query("variance/linearised:covariances", pairs=pairs, keys=keys, units=self.units)


def linearise(workspace: Workspace, sampled: Sampled, derivatives: Sequence[Derivative], df: int | None) -> Linearised:
    stages = list(enumerate(derivatives, 1))
    moving = [(stage, each) for stage, each in stages if each.entries is not None]
    parts = [(stage, _named(workspace, "entries", each.entries)) for stage, each in moving if each.entries]
    query = _template("entries", parts=parts, of_row=sampled.of_row, columns=sampled.columns)
    entries = workspace.table("entries", query, "What each row gives to each node, and takes from it.")
    shared = [(stage, _named(workspace, "shares", each.shares)) for stage, each in stages if each.shares]
    shares = workspace.view("shares", Query("variance/linearised:shares", parts=shared))
    sharing = [stage for stage, _ in shared]
    if sharing:
        workspace.store(shares)

    layers: list[int] = []
    own: list[tuple[int, int, Sql]] = []
    spills: dict[int, int] = {}
    for stage, derivative in reversed(moving):
        for links in derivative.links:
            layers.append(stage)
            own.append((len(layers), stage, _named(workspace, "links", links)))
        layers.append(stage)
        spills[stage] = len(layers)
    query = _template("links", entries=entries, shares=shares, sharing=sharing, own=own, spills=spills)
    links = workspace.table("links", query, "How the nodes' sums pass back through the steps.")
    psus = sampled.psus
    alerts = list(sampled.alerts)
    for stage in (stage for stage, each in stages if "predictions" in each.held):
        message = (
            "The linearised standard errors hold the learner's predictions fixed, so they miss its own sampling "
            "error. Replicates train it again, and are safer."
        )
        alerts.append(Alert(stage, "warning", "held_predictions", message))
    return Linearised(
        workspace.view("gathers", Query("variance/linearised:gathers", entries=entries)),
        *(links, shares, sampled.units, psus.cells.dictionary, psus.columns, layers, sharing),
        held=list(dict.fromkeys(name for each in derivatives for name in each.held)),
        strata=len(psus.strata),
        count=psus.count,
        df=df or max(1, sampled.df),
        fixed_df=df,
        alerts=alerts,
    )
