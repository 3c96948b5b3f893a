"""Where the sample's cases and their weight went, and the response rates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from wfsql.core.findings import Cell, Stage
from wfsql.running.run import Run
from wfsql.sql import Query

_DISPOSITIONS = {"unknown_eligibility": "unknown", "drop_ineligible": "ineligible", "nonresponse": "nonresponse"}
_VISIBLE_CHANGE = 1e-3


@dataclass(frozen=True)
class Passage:
    """The cases that enter a step, and those that leave it with a weight of 0."""

    before: Stage
    after: Stage
    weight_lost: float
    base_lost: float

    @property
    def disposition(self) -> str:
        return _DISPOSITIONS.get(self.after.step, "zeroed")

    @property
    def n_lost(self) -> int:
        return self.before.n_active - self.after.n_active

    @property
    def is_eventful(self) -> bool:
        change = abs(self.after.sum_weights - self.before.sum_weights)
        return self.n_lost > 0 or change > _VISIBLE_CHANGE * abs(self.before.sum_weights)


@dataclass(frozen=True)
class Share:
    """A part of a whole, in cases and in weight."""

    name: str
    n: float
    n_all: float
    weight: float
    weight_all: float
    stage: int | None = None

    @property
    def unweighted(self) -> float | None:
        return self.n / self.n_all if self.n_all else None

    @property
    def weighted(self) -> float | None:
        return self.weight / self.weight_all if self.weight_all else None


@dataclass(frozen=True)
class Flow:
    n: int
    passages: list[Passage]
    dispositions: list[Share]  # in base weights
    rates: list[Share]


def _kept_conditions(run: Run) -> list[str]:
    """A respondent whom calibration gives a weight of 0 has still responded."""
    return [
        f"{adjustment.multiplier if stage.step == 'nonresponse' and adjustment.multiplier else f'w{stage.stage}'} <> 0"
        for stage, adjustment in zip(run.findings.stages[1:], run.adjustments, strict=True)
    ]


def _cluster_rate(stage: int, cells: Sequence[Cell]) -> Share:
    # Merged cells each carry the sums of their whole class.
    classes = {cell.merged_into or cell.cell: cell for cell in cells}.values()
    weights = sum(cell.sum_kept or 0 for cell in classes), sum(cell.sum_all or 0 for cell in classes)
    return Share("clusters", sum(cell.n_kept for cell in cells), sum(cell.n for cell in cells), *weights, stage)


def _overall_rates(n: dict[str, float], weight: dict[str, float]) -> list[Share]:
    """AAPOR's RR1, and its RR3 with unknown cases eligible as often as resolved ones."""

    def terms(of: dict[str, float], is_estimated: bool) -> tuple[float, float]:
        respondents = of["final"] + of["zeroed"]
        eligible = respondents + of["nonresponse"]
        resolved = eligible + of["ineligible"]
        return respondents, eligible + of["unknown"] * (eligible / resolved if is_estimated and resolved else 1)

    names = ["overall"] if not n["unknown"] else ["minimum", "estimated"] if n["ineligible"] else ["minimum"]
    return [Share(name, *terms(n, name == "estimated"), *terms(weight, name == "estimated")) for name in names]


def measure_flow(run: Run) -> Flow:
    stages = run.findings.stages
    found = run.workspace.records(Query("report/weights:flow", rows=run.rows, kept=_kept_conditions(run)))[0]
    passages = [
        Passage(before, after, found[f"weight_lost{after.stage}"], found[f"base_lost{after.stage}"])
        for before, after in pairwise(stages)
    ]
    n: dict[str, float] = dict.fromkeys(["final", "nonresponse", "unknown", "ineligible", "zeroed", "no_base"], 0)
    weight = dict(n)
    for passage in passages:
        n[passage.disposition] += passage.n_lost
        weight[passage.disposition] += passage.base_lost
    n["final"], n["no_base"] = stages[-1].n_active, found["n"] - stages[0].n_active
    weight["final"] = stages[0].sum_weights - sum(weight.values())
    dispositions = [Share(name, n[name], found["n"], weight[name], stages[0].sum_weights) for name in n if n[name]]

    rates = []
    for step, passage in zip(run.recipe.steps, passages, strict=True):
        if passage.disposition == "nonresponse":
            stage, before = passage.after.stage, passage.before
            kept, weight_kept = found[f"n_kept{stage}"], found[f"weight_kept{stage}"]
            rates.append(Share("cases", kept, before.n_active, weight_kept, before.sum_weights, stage))
            cells = [cell for cell in run.findings.cells if cell.stage == stage and cell.sum_all is not None]
            if step.given.get("cluster") and cells:
                rates.append(_cluster_rate(stage, cells))
    return Flow(found["n"], passages, dispositions, rates + (_overall_rates(n, weight) if rates else []))
