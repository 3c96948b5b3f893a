"""Finds the raking targets that no weights could meet together."""

from __future__ import annotations

from itertools import combinations_with_replacement

import numpy as np

from wfsql import limits
from wfsql.core.step import Outcome
from wfsql.core.weights import FullSample, Sums
from wfsql.solvers.linear import dependencies
from wfsql.steps.calibration.margins import Margins


def conflicting_targets(outcome: Outcome, margins: Margins) -> list[str]:
    """Categories of several tables that cover the same units of the sample, but not the same population."""
    size = len(margins.counts)
    if size > limits.MATRIX_COLUMNS:
        return []
    sample = FullSample(outcome.workspace, outcome.rows, outcome.columns["before"])
    shared = np.zeros((size, size))
    for first, second in combinations_with_replacement(margins.columns, 2):
        request = Sums(tuple(dict.fromkeys([first, second])), (("n", "1"),), copies=True)
        found = outcome.workspace.arrays(sample.sums(request))
        shared[found[first], found[second]] = shared[found[second], found[first]] = found["n"]
    totals = np.array([count.total for count in margins.counts])
    return [margins.label(margins.counts[i]) for i in dependencies(shared, totals)[1]]
