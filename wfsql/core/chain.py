"""Applies fitted steps, one after another, to any relation that has their keys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from wfsql.core.step import Adjustment
from wfsql.core.workspace import Workspace
from wfsql.sql import Relation

Tables = Mapping[str, Relation]


def apply_steps(
    workspace: Workspace, source: Relation, adjustments: Sequence[Adjustment], tables: Sequence[Tables], stages: range
) -> Relation:
    """`source` has the weight of the stage before `stages`. The result may lack rows whose weight became 0."""
    for stage in stages:
        adjustment = adjustments[stage - 1]
        names = {"w": f"w{stage - 1}", "out": f"w{stage}", "join": "JOIN"}
        source = workspace.view(
            f"stage{stage}", adjustment.sql(source=source, **names, **adjustment.static, **tables[stage - 1])
        )
    return source


def keys_of(adjustments: Iterable[Adjustment]) -> list[str]:
    return list(dict.fromkeys(key for adjustment in adjustments for key in adjustment.keys))


def multipliers_of(adjustments: Iterable[Adjustment]) -> list[str]:
    return [adjustment.multiplier for adjustment in adjustments if adjustment.multiplier]


def surviving_weight(adjustments: Iterable[Adjustment]) -> str:
    """The base weight times the multipliers. Where this is 0 or NULL, the row has no weight in any replicate."""
    return " * ".join(["w0", *multipliers_of(adjustments)])
