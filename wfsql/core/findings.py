"""What a run found out. Each record is a row of a published relation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wfsql.errors import counted, listing

SMALL_CELL = 30
LARGE_FACTOR = 2.5
# How far later steps may move the weights off a target before that is reported.
MOVED = 1e-6
# A topic's details, by item and then by measure.
Topic = dict[str | None, dict[str, float | None]]


@dataclass(frozen=True)
class Stage:
    stage: int
    step: str
    n_active: int
    sum_weights: float
    cv: float | None
    deff: float | None
    n_eff: float | None
    min_weight: float | None
    max_weight: float | None
    method: str | None

    @classmethod
    def of(cls, stage: int, step: str, method: str | None, sums: Mapping[str, Any]) -> Stage:
        """Kish's figures, from the `stage_sums` of templates/core/rows.sql."""
        n, total, squares, least, most = (sums[f"{name}{stage}"] for name in ("n", "sum", "squares", "min", "max"))
        deff = max(n * squares / total**2, 1.0) if total**2 else None
        cv, n_eff = (math.sqrt(deff - 1), n / deff) if deff else (None, None)
        return cls(stage, step, n, total, cv, deff, n_eff, least, most, method)


@dataclass(frozen=True)
class Alert:
    stage: int | None  # None when it is about replicates or estimates
    severity: str
    code: str
    message: str


@dataclass(frozen=True)
class Cell:
    stage: int
    cell: str
    n: int  # active units entering the step; clusters, where the step has them
    n_kept: int
    weight_in: float
    weight_out: float
    factor: float | None
    sum_all: float | None  # the factor is sum_all / sum_kept, where it is a ratio of sums
    sum_kept: float | None
    merged_into: str | None
    cell_id: int


@dataclass(frozen=True)
class Target:
    stage: int
    variable: str
    category: str | None
    n: int
    target: float
    before: float
    achieved: float  # by this stage's weights
    final: float  # by the last stage's
    gap: float  # of `achieved`, relative to the target, or for a target of 0 to the size of the variable
    met: bool
    multiplier: float | None  # raking's factor for the category, or the coefficient of linear calibration
    target_id: int

    @property
    def name(self) -> str:
        return self.category or self.variable

    def off_by(self, total: float) -> float:
        """Relative to the target or, for a target of 0, to the total that the step started from."""
        size = abs(self.target) if abs(self.target) > 1e-12 * abs(self.before) else abs(self.before)
        return (total - self.target) / (size or 1)


@dataclass(frozen=True)
class Detail:
    """Any other figure of a step, such as a cap, a count of sweeps or a coefficient."""

    stage: int
    topic: str
    item: str | None
    measure: str
    value: float | None


@dataclass(frozen=True)
class Indicator:
    """The R-indicator, under the name `(overall)`, or a variable's partial."""

    variable: str
    value: float


@dataclass
class Findings:
    stages: list[Stage] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    targets: list[Target] = field(default_factory=list)
    details: list[Detail] = field(default_factory=list)
    representativity: list[Indicator] = field(default_factory=list)

    def topics(self, stage: int) -> dict[str, Topic]:
        topics: dict[str, Topic] = {}
        for each in self.details:
            if each.stage == stage:
                topics.setdefault(each.topic, {}).setdefault(each.item, {})[each.measure] = each.value
        return topics


def figure(value: float) -> str:
    """A number for a message."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def precise(value: float) -> str:
    """Enough digits to check a product by hand."""
    return f"{value + 0.0:,.10g}"


def cell_listing(labels: Iterable[str], most: int = 3) -> str:
    return listing([f"[{label}]" for label in labels], most)


def describe_miss(missed: Sequence[Target]) -> str:
    worst = max(missed, key=lambda target: target.gap)
    return (
        f"{counted(len(missed), 'target is', 'targets are')} not met. The furthest off is [{worst.name}]: "
        f"{figure(worst.achieved)} against {figure(worst.target)}, a relative gap of {worst.gap:.2g}."
    )
