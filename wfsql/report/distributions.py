"""The distribution of the weights at each stage, on one axis: the weight over its stage's mean, in doublings."""

from __future__ import annotations

import math
from dataclasses import dataclass

from wfsql.running.run import Run
from wfsql.sql import Query

_MOST_DOUBLINGS = 5
_ABOUT_BINS = 64


@dataclass(frozen=True)
class Distributions:
    counts: list[list[int]]  # by stage and bin
    ticks: list[tuple[float, int]]  # each place from 0 to 1, with its doublings of the mean
    is_cut_off: bool  # whether an end bin holds weights that lie beyond it


def measure_distributions(run: Run) -> Distributions:
    stages = run.findings.stages
    means = [abs(stage.sum_weights) / stage.n_active or 1.0 for stage in stages]
    least = min((stage.min_weight or 0) / mean for stage, mean in zip(stages, means, strict=True))
    most = max((stage.max_weight or 0) / mean for stage, mean in zip(stages, means, strict=True))
    limit = 2.0**_MOST_DOUBLINGS
    low = math.floor(math.log2(min(max(least, 1 / limit), 0.5)))
    high = math.ceil(math.log2(max(min(most, limit), 2.0)))
    bins = _ABOUT_BINS // (high - low)
    first, last = low * bins, high * bins
    counts = [[0] * (last - first + 1) for _ in stages]
    query = Query("report/weights:histograms", rows=run.rows, means=means, bins=bins, first=first, last=last)
    for row in run.workspace.records(query):
        counts[row["stage"]][row["bin"] - first] = row["n"]
    ticks = [((doublings * bins - first + 0.5) / len(counts[0]), doublings) for doublings in range(low, high + 1)]
    return Distributions(counts, ticks, least < 1 / limit or most > limit)
