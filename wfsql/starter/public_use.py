"""Guesses, from a file's replicate weights, which weight they belong to and what their scale is."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from wfsql.core.binding import Binder
from wfsql.sql import select
from wfsql.sql.arrow import Array
from wfsql.starter.profile import Seen
from wfsql.starter.roles import Roles

_ROWS_READ = 2_000
_NEAR = math.log(1.3)


@dataclass(frozen=True)
class PublicUse:
    weight: Seen | None
    replicates: dict[str, Any]
    why: str


def public_use(roles: Roles) -> PublicUse | None:
    """None if the numbered columns do not vary around any weight."""
    others = [
        each
        for each in roles.profile.columns
        if each.is_number and each.name not in roles.replicate_columns and (each.high or 0) > 0
    ]
    count = len(roles.replicate_columns)
    values = _read(roles, [*roles.replicate_columns, *(each.name for each in others)])
    replicates, candidates = values[:count], values[count:]
    is_used = np.isfinite(replicates).all(axis=0) & (replicates.mean(axis=0) > 0)
    if not is_used.any():
        return None
    replicates, candidates = replicates[:, is_used], candidates[:, is_used]
    # Whole weights average to their final weight, and factors to 1.
    centres = [*candidates, np.ones(replicates.shape[1])]
    gaps = [_gap(replicates.mean(axis=0), centre) for centre in centres]
    best = int(np.argmin(gaps))
    if gaps[best] > _NEAR:
        return None
    is_known = centres[best] > 0
    scale, kind = _scale(replicates[:, is_known] / centres[best][is_known])
    keys = {"method": "columns", "pattern": f"{re.escape(roles.replicate_stem)}[0-9]+", "scale": scale}
    keys |= {"center": "estimate"} | ({} if best < len(others) else {"multipliers": True})
    why = (
        f"{roles.replicate_columns[0]} to {roles.replicate_columns[-1]} look like replicate weights, which vary "
        f"{kind}. Check scale and center in the survey's guide: every standard error depends on them."
    )
    return PublicUse(others[best] if best < len(others) else None, keys, why)


def _read(roles: Roles, names: list[str]) -> Array:
    """Some rows, a line for each column."""
    workspace = roles.profile.workspace
    binder = Binder(workspace, roles.profile.table)
    columns = {f"c{i}": binder.bind(name).number for i, name in enumerate(names)}
    query = select(binder.inputs(), columns, limit=_ROWS_READ)
    return np.array(list(workspace.arrays(query).values()), float)


def _gap(means: Array, centre: Array) -> float:
    with np.errstate(all="ignore"):
        return float(np.median(np.nan_to_num(np.abs(np.log(means / centre)), nan=np.inf)))


def _scale(factors: Array) -> tuple[str | float, str]:
    """Under any method, a unit's squared deviations from the factor 1, times the scale, sum to about 1."""
    count = len(factors)
    found = 1 / max(float(np.median(((factors - 1) ** 2).sum(axis=0))), 1e-9)
    is_always_deleted = np.mean((factors == 0).any(axis=0)) > 0.9
    known: dict[str, tuple[str | float, float]] = {
        "a bootstrap or of BRR": (f"1/{count}", 1 / count),
        "Fay's method with 0.3": (f"1/{0.49 * count:g}", 1 / (0.49 * count)),
        "successive differences, or of Fay's method with 0.5": (f"4/{count}", 4 / count),
        "a jackknife that deletes each PSU of a pair": (0.5, 0.5),
    }
    if is_always_deleted:
        known["an unstratified jackknife"] = (f"{count - 1}/{count}", (count - 1) / count)
    else:
        known["a paired jackknife"] = (1, 1)
    kind = min(known, key=lambda each: abs(math.log(known[each][1] / found)))
    if abs(math.log(known[kind][1] / found)) < _NEAR:
        return known[kind][0], f"as those of {kind}"
    return float(f"{found:.2g}"), "as those of no usual method, so this scale is only a rough estimate"
