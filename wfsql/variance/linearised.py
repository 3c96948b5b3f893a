"""Standard errors without replicates: the steps' derivatives, joined into one pass backwards.

An estimate is first summed onto nodes: the sampled units, and each step's own (see core/derivative.py). Layers of links
then carry those sums from the last step to the first, and at last onto the units. No layer has a row for each sample
row, so further estimates and domains cost little.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, cast

from wfsql.core.derivative import Derivative, stacked
from wfsql.core.workspace import Workspace
from wfsql.sql import Query, Relation, Sql, macros_of, select
from wfsql.variance.sample_design import LEVEL, Sampled
from wfsql.variance.strata import Freedom

# The nodes of stage k are numbered from k times this. Those of stage 0 are the sampled units.
STAGE = 10**12
# The reference survey's units are numbered from here.
REFERENCE = STAGE // 2
# The layers of stage k are numbered from k times this. Its last one spills into the nodes of earlier stages.
_LAYERS = 1000
_template = macros_of("variance/linearised", span=STAGE)


@dataclass(frozen=True)
class Linearised:
    """Its relations and `facts` are all that a published run keeps of it."""

    gathers: Relation  # row_no, node, gather
    links: Relation  # layer, source, target, value. Layer 0 leads to the units
    shares: Relation  # row_no, stage, share
    units: Relation  # as `Sampled` has them
    keys: Relation  # unit, and the text `label` by which a PSU is known in other periods
    layers: Sequence[int] = ()  # in the order in which they are taken
    sharing: Sequence[int] = ()  # the stages that have shares
    held: Sequence[str] = ()
    has_reference: bool = False
    # Of the sample, if its units are here.
    columns: Sequence[str] = ()  # its strata and PSU columns
    strata: int = 0
    count: int = 0  # of PSUs
    df: int = 0  # of an estimate for the whole population
    fixed_df: int | None = None

    TABLES: ClassVar = ("gathers", "links", "shares", "units", "keys")

    def facts(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in self.TABLES}

    @property
    def freedom(self) -> Freedom:
        return Freedom(self.units, self.fixed_df)

    def psu_of_row(self, workspace: Workspace) -> Relation:
        return workspace.view(
            "psu_of_row", select(self.gathers, {"row_no": "row_no", "psu": "node"}, f"node < {LEVEL}")
        )

    def of_reference(self, workspace: Workspace) -> Linearised | None:
        """With only the reference survey's units, if it has any."""
        units = workspace.where(self.units, f"unit >= {REFERENCE}", "units")
        return replace(self, units=units) if self.has_reference else None

    def sums(self, influence: Relation, values: Sequence[str], stage: int) -> Query:
        """By `rep` (the node), domain and item. `influence` has link, domain, item, and each value's t."""
        context = {"gathers": self.gathers, "shares": self.shares, "stage": stage}
        sharing = [each for each in self.sharing if each <= stage]
        return _template("sums", influence=influence, values=values, sharing=sharing, **context)

    def deviations(self, workspace: Workspace, start: Relation, stage: int) -> Relation:
        """From domain, item, unit (a node) and d, to the same for the sampled units."""
        layers = [layer for layer in self.layers if layer // _LAYERS <= stage]
        for layer in [*layers, 0] if layers else ():
            own = layer // _LAYERS
            query = _template("carried", state=start, links=self.links, layer=layer, stage=own)
            start = workspace.view("backwards", query, f"Back through stage {own}." if own else "Onto the units.")
        return start

    def covariances(self, pairs: Relation, keys: Sequence[str]) -> Query:
        return Query("variance/linearised:covariances", pairs=pairs, keys=keys, units=self.units)


def linearise(
    workspace: Workspace,
    derivatives: Mapping[int, Derivative],
    sampled: Sampled | None,
    reference: Sampled | None = None,
    earlier: Linearised | None = None,
) -> Linearised:
    """`derivatives` are by stage. A panel's `earlier` wave has the stages before them, and the sample's units."""

    def parts(role: str) -> list[tuple[int, Relation]]:
        found = ((stage, getattr(each, role)) for stage, each in derivatives.items())
        return [(stage, workspace.named(role, rows)) for stage, rows in found if rows is not None]

    def gathered(name: str, own: Sql) -> Relation:
        return workspace.view(name, stacked(workspace, [own, *([getattr(earlier, name)] if earlier else [])]))

    moving, shared = parts("entries"), parts("shares")
    query = _template("entries", parts=moving, sampled=sampled, earlier=earlier and earlier.gathers)
    entries = workspace.table("entries", query, "What each row gives to each node, and takes from it.")
    shares = gathered("shares", Query("variance/linearised:shares", parts=shared))
    sharing = [*(earlier.sharing if earlier else ()), *(stage for stage, _ in shared)]
    if sharing:
        workspace.store(shares)
    layers, own = [], []
    for stage, _ in reversed(moving):
        for turn, links in enumerate(derivatives[stage].links):
            own.append((stage * _LAYERS + turn, stage, workspace.named("links", links)))
        layers += [*(layer for layer, of, _ in own if of == stage), (stage + 1) * _LAYERS - 1]
    context = {"own": own, "last": max((stage for stage, _ in moving), default=0), "layers": _LAYERS}
    context |= {"reference": reference, "referring": parts("reference") if reference else [], "offset": REFERENCE}
    links = gathered("links", _template("links", entries=entries, shares=shares, sharing=sharing, **context))
    surveys = [(each, offset) for each, offset in ((sampled, 0), (reference, REFERENCE)) if each]
    units, keys = (gathered(name, Query(f"variance/linearised:{name}", surveys=surveys)) for name in ("units", "keys"))
    gathers = workspace.view("gathers", select(entries, ["row_no", "node", "gather"], "gather <> 0"))
    tables = {"gathers": gathers, "links": workspace.store(links), "shares": shares, "units": units, "keys": keys}
    known = earlier or Linearised(gathers, links, shares, units, keys)
    if sampled:
        psus = sampled.psus
        known = replace(known, columns=psus.columns, strata=len(psus.strata), count=psus.count)
        known = replace(known, df=sampled.fixed_df or max(1, sampled.df), fixed_df=sampled.fixed_df)
    return replace(
        known,
        **cast(Any, tables),
        layers=[*layers, *known.layers],
        sharing=sharing,
        held=list(dict.fromkeys([*known.held, *(name for each in derivatives.values() for name in each.held)])),
        has_reference=known.has_reference or bool(reference),
    )
