"""Steps for SQL that cannot loop, and that copies a CTE into each reader: a fixed number of passes, in windows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wfsql.sql import OnePass, Query, Relation

SWEEPS = 20
CLAMP_PASSES = 8


@dataclass(frozen=True)
class Bounds:
    """How a trim finds its floor and cap."""

    name: str  # fixed, median, tukey or potter
    low: float  # with `median`, these two are multiples of it
    high: float | None
    probabilities: Sequence[float] = ()
    floor_yields: bool = False  # if over a fifth of the weights are below it
    caps: Relation | None = None  # where a run has the caps that it found


def passes_for(usual: int, needed: int, maxit: int) -> int:
    """Room for twice what the sample at hand needs, in steps so coarse that new data seldom change it."""
    while usual < min(2 * needed, maxit):
        usual *= 2
    return min(usual, maxit)


def raked(
    rows: Relation,
    stage: int,
    *,
    targets: Relation,
    margins: Sequence[str],
    needed: int,
    maxit: int,
    tol: float,
    place: str | None,
) -> OnePass:
    """`margins` hold each row's `target`. Without a `place`, targets that are missed do not stop the statement."""
    sweeps = passes_for(SWEEPS, needed, maxit) if len(margins) > 1 else 1
    context = {"rows": rows, "stage": stage, "targets": targets, "margins": margins, "sweeps": sweeps, "tol": tol}
    message = (
        f"rows have weights that miss their targets ({place}). Raking did not converge in the {sweeps} sweeps of "
        "this SQL: compile it again on these data, or run wfsql to see why."
    )
    checks = [(f"s{stage}_missed", message)] if place else []
    return OnePass(Query("steps/unrolled:raked", **context), checks, about=f"Sweeps: {sweeps}.")


def clamped(
    rows: Relation,
    stage: int,
    *,
    rule: Bounds,
    cell: str,
    scale: str,
    sharing: str | None,
    needed: int,
    maxit: int,
    place: str,
) -> OnePass:
    passes = passes_for(CLAMP_PASSES, needed, maxit)
    context = {"stage": stage, "cell": cell, "passes": passes}
    checks: list[tuple[str | Query, str]] = []
    if rule.caps:
        remedy = "Set lower to suit the scale of these weights, or to null."
        checks.append((f"s{stage}_too_low", f"weights have caps that are below the floor ({place}). {remedy}"))
    if passes < maxit:
        message = f"weights are outside their bounds after the {passes} passes of this SQL ({place}). Compile it again."
        checks.append((Query("steps/unrolled:outside", stage=stage, scale=scale), message))
    return OnePass(
        Query("steps/unrolled:clamped", rows=rows, rule=rule, scale=scale, sharing=sharing, **context),
        checks,
        table=lambda clamped: Query("steps/unrolled:clamps", rows=clamped, **context),
        spares=[rule.caps] if rule.caps else [],
        about=f"Passes: {passes}.",
    )


def rescaled(rows: Relation, stage: int, *, cell: str, total: float | None, message: str) -> OnePass:
    query = Query("steps/unrolled:rescaled", rows=rows, stage=stage, cell=cell, total=total)
    return OnePass(query, [(Query("steps/unrolled:no_sum", w=f"w{stage - 1}", cell=cell), message)])
