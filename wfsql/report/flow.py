"""Where the sample's cases and their weight went, and the response rates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from wfsql.core.findings import Stage
from wfsql.core.sample import ROW_NUMBER
from wfsql.running.earlier_waves import binder_at
from wfsql.running.run import Run
from wfsql.sql import Query

_VISIBLE_CHANGE = 1e-3


@dataclass(frozen=True)
class Passage:
    """The cases that enter a step, and those that leave it with a weight of 0."""

    before: Stage
    after: Stage
    weight_lost: float
    base_lost: float
    disposition: str

    @property
    def n_lost(self) -> int:
        return self.before.n_active - self.after.n_active

    @property
    def weight_added(self) -> float:
        """To the cases that stay. Rounding error counts as none."""
        added = self.after.sum_weights - (self.before.sum_weights - self.weight_lost)
        return added if added > 1e-9 * abs(self.after.sum_weights) else 0.0

    @property
    def removes_weight(self) -> bool:
        fall = self.before.sum_weights - self.after.sum_weights
        return self.is_eventful and fall > 1e-9 * abs(self.before.sum_weights)

    @property
    def is_eventful(self) -> bool:
        change = abs(self.after.sum_weights - self.before.sum_weights)
        return self.n_lost > 0 or change > _VISIBLE_CHANGE * abs(self.before.sum_weights)


@dataclass(frozen=True)
class Share:
    """A part of a whole, in cases and in weight."""

    name: str
    n: int
    n_all: int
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
    rates: list[Share]  # of each step that resolves eligibility or adjusts for nonresponse

    @property
    def overall(self) -> tuple[float, float]:
        """Unweighted and weighted. A product stays right where the unit changes from households to persons."""
        rates = self.rates
        return math.prod(each.unweighted or 0 for each in rates), math.prod(each.weighted or 0 for each in rates)


def _rate(run: Run, stage: int) -> Share:
    step = run.recipe.steps[stage - 1]
    binder = binder_at(run, stage, "c")
    cluster = binder.columns(step.counted_clusters)
    # A respondent whom calibration gives a weight of 0 has still responded.
    kept = run.adjustments[stage - 1].multiplier or f"w{stage}"
    context = {"weight": f"w{stage - 1}", "kept": kept, "cluster": cluster, "inputs": binder.inputs(row_no=ROW_NUMBER)}
    found = run.workspace.records(Query("report/weights:response", rows=run.rows, **context))[0]
    return Share(f"{step.disposition}_{'clusters' if cluster else 'cases'}", **found, stage=stage)


def measure_flow(run: Run) -> Flow:
    stages = run.findings.stages
    found = run.workspace.records(Query("report/weights:losses", rows=run.rows, stages=len(stages)))[0]
    passages = [
        Passage(before, after, found[f"weight_lost{after.stage}"], found[f"base_lost{after.stage}"], step.disposition)
        for step, (before, after) in zip(run.recipe.steps, pairwise(stages), strict=True)
    ]
    n = dict.fromkeys(["final", "nonresponse", "unknown", "ineligible", "zeroed", "no_base"], 0)
    weight = dict.fromkeys(n, 0.0)
    for passage in passages:
        n[passage.disposition] += passage.n_lost
        weight[passage.disposition] += passage.base_lost
    n["final"], n["no_base"] = stages[-1].n_active, found["n"] - stages[0].n_active
    weight["final"] = stages[0].sum_weights - sum(weight.values())
    dispositions = [Share(name, n[name], found["n"], weight[name], stages[0].sum_weights) for name in n if n[name]]
    rates = [_rate(run, each.after.stage) for each in passages if each.disposition in ("unknown", "nonresponse")]
    return Flow(found["n"], passages, dispositions, rates)
