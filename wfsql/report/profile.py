"""Where a run spent its time."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.workspace import Timing
from wfsql.report.summary import table

_STATEMENTS_SHOWN = 4


def profile_text(timings: Sequence[Timing]) -> str:
    """Each part of the run in order, with its slowest statements under it."""
    sections: dict[str, dict[str, list[float]]] = {}
    for timing in timings:
        sections.setdefault(timing.section, {}).setdefault(timing.statement, []).append(timing.seconds)
    total = sum(timing.seconds for timing in timings)

    def row(name: str, times: Sequence[float]) -> list[str]:
        return [name, f"{len(times):,}", f"{sum(times):.3f}", f"{sum(times) / (total or 1):.0%}"]

    rows = []
    for section, statements in sections.items():
        rows.append(row(section, [seconds for times in statements.values() for seconds in times]))
        slowest = sorted(statements.items(), key=lambda item: -sum(item[1]))[:_STATEMENTS_SHOWN]
        rows += [row(f"    {name}", times) for name, times in slowest if sum(times) >= total / 200]
    rows.append(row("total", [timing.seconds for timing in timings]))
    return table(["step and statement", "calls", "seconds", "share"], rows, 1)
