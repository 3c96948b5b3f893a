"""What the report shows of each step: its findings, in the order in which a reviewer should meet them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wfsql.core.findings import LARGE_FACTOR, MOVED, SMALL_CELL, Alert, Cell, Stage, Target, Topic
from wfsql.core.step import Step
from wfsql.running.diagnostics import final_total
from wfsql.running.run import Run

_BOUNDS = {"bounds", "bounds_times_base_weight"}
_FLAGS = ("empty", "large", "small")  # the worst first


@dataclass(frozen=True)
class RatedCell:
    cell: Cell
    flags: list[str]
    distance: float  # of its factor from the usual one, in logarithms


@dataclass(frozen=True)
class RatedTarget:
    """Its gaps are signed, and relative to the target."""

    target: Target
    gap_before: float
    gap_after: float
    gap_final: float

    @classmethod
    def of(cls, target: Target, final: float) -> RatedTarget:
        before, after, final = map(target.off_by, (target.before, target.achieved, final))
        return cls(target, round(before, 9), round(after, 12), round(final, 12))

    @property
    def status(self) -> str:
        """`moved` if the step met it, and later ones undid that."""
        if not self.target.met:
            return "missed"
        return "moved" if abs(self.gap_final) > MOVED and abs(self.gap_final - self.gap_after) > 1e-11 else "met"


@dataclass(frozen=True)
class StepView:
    step: Step
    before: Stage
    after: Stage
    alerts: list[Alert]
    cells: list[RatedCell]
    usual_factor: float
    targets: list[RatedTarget]
    topics: dict[str, Topic]

    @property
    def has_bounds(self) -> bool:
        return bool(self.topics.keys() & _BOUNDS)


def _rated_cells(cells: Sequence[Cell], step: Step, usual: float) -> list[RatedCell]:
    kept: Counter[str] = Counter()
    for cell in cells:
        kept[cell.merged_into or cell.cell] += cell.n_kept
    # Only a factor that is estimated from its cell is unstable in a small one.
    is_estimated = step.drops_rows or step.has_targets
    rated = []
    for cell in cells:
        n, relative = kept[cell.merged_into or cell.cell], (cell.factor or 0) / usual
        flags = {"empty": not n, "small": 0 < n < SMALL_CELL, "large": relative > LARGE_FACTOR}
        distance = round(abs(math.log(relative)), 9) if relative > 0 else math.inf
        rated.append(RatedCell(cell, [flag for flag, holds in flags.items() if holds and is_estimated], distance))
    return sorted(
        rated, key=lambda each: ([flag not in each.flags for flag in _FLAGS], -each.distance, each.cell.cell_id)
    )


def _rated_targets(run: Run, stage: int) -> list[RatedTarget]:
    """Those that are missed come first. The rest keep their order, unless they are too many to read through."""
    targets = [target for target in run.findings.targets if target.stage == stage]
    rated = [RatedTarget.of(each, final_total(each, run.recipe.steps, run.findings.stages)) for each in targets]
    if len(rated) > 40:
        rated.sort(key=lambda each: -abs(each.gap_before))
    return sorted(rated, key=lambda each: -round(abs(each.gap_after), 6) if each.status == "missed" else 1)


def _by_weight_cut(topics: dict[str, Topic]) -> dict[str, Topic]:
    for name in topics.keys() & _BOUNDS:
        by_cut = sorted(topics[name].items(), key=lambda item: (-round(item[1]["weight_cut"] or 0, 6), item[0]))
        topics[name] = dict(by_cut)
    return topics


def view_steps(run: Run) -> list[StepView]:
    findings, views = run.findings, []
    for stage, step in enumerate(run.recipe.steps, 1):
        before, after = findings.stages[stage - 1 : stage + 1]
        overall = after.sum_weights / before.sum_weights if before.sum_weights else 0
        usual = overall if overall > 0 and (step.has_targets or step.rescaled_cells is not None) else 1.0
        views.append(
            StepView(
                step,
                before,
                after,
                sorted_alerts(alert for alert in run.alerts if alert.stage == stage),
                _rated_cells([cell for cell in findings.cells if cell.stage == stage], step, usual),
                usual,
                _rated_targets(run, stage),
                _by_weight_cut(findings.topics(stage)),
            )
        )
    return views


def sorted_alerts(alerts: Iterable[Alert]) -> list[Alert]:
    """Warnings first, then by stage."""
    return sorted(
        alerts, key=lambda each: (each.severity != "warning", each.stage is None, each.stage, each.code, each.message)
    )
