"""Says how far weights are from their targets."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.findings import Target, figure
from wfsql.errors import counted

# No tolerance can be finer than the rounding error of a long sum.
ROUNDING = 1e-13


def describe_miss(missed: Sequence[Target]) -> str:
    worst = max(missed, key=lambda target: target.gap)
    return (
        f"{counted(len(missed), 'target is', 'targets are')} not met. The furthest off is [{worst.name}]: "
        f"{figure(worst.achieved)} against {figure(worst.target)}, a relative gap of {worst.gap:.2g}."
    )
