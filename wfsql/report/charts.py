"""The geometry of the charts. Their SVG is in templates/report/charts.html."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """Maps values onto 0 to 100."""

    low: float
    high: float

    @classmethod
    def covering(cls, values: Iterable[float | None], margin: float = 0.0) -> Scale:
        """Values that differ only by rounding error all land in the middle."""
        finite = [value for value in values if value is not None and math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        is_flat = high - low <= 1e-7 * max(abs(low), abs(high))
        pad = (abs(high) or 1.0) if is_flat else margin * (high - low)
        return cls(low - pad, high + pad)

    def __call__(self, value: float) -> float:
        # The first rounding keeps the order of an engine's sums from moving a mark.
        return round(round(100 * min(max((value - self.low) / (self.high - self.low), 0.0), 1.0), 6), 1)


def bars_path(heights: Sequence[float], gap: float = 0.12) -> str:
    """Bars side by side, each 1 wide, hanging from y = 100 up to the tallest at 0. None but 0 is too short to see."""
    tallest = max(heights, default=0) or 1
    return "".join(
        f"M{i + gap / 2:g} 100V{min(round(100 - 100 * round(height / tallest, 6)), 96)}h{1 - gap:g}V100"
        for i, height in enumerate(heights)
        if height > 0
    )
