"""Raking in which a floor and a cap hold, as well as the margins."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from wfsql.core.derivative import Derivative
from wfsql.core.findings import Target
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Outcome
from wfsql.core.weights import FullSample, Sums, Weights
from wfsql.sql import Query, Relation, macros_of
from wfsql.steps.calibration.margins import Margins
from wfsql.steps.calibration.raking_derivative import raking_derivative
from wfsql.steps.calibration.raking_plan import RakingPlan

# Past this, the search for bounds that would do takes longer than its advice is worth.
_MOST_CELLS = 20_000
_template = macros_of("steps/calibration/raking_bounds")


class BoundedRaking(RakingPlan):
    can_unroll = False

    def __init__(self, margins: Margins, maxit: int, tol: float, floor: float | None, cap: float | None) -> None:
        super().__init__(margins, maxit, tol, allows_unfilled=False)
        self.floor, self.cap = floor, cap

    def prepare(self, rows: Rows) -> Adjustment:
        remedy = "cap and floor need positive weights. Bound the calibration before this one."
        rows.require(f"{rows.weight} < 0", "a negative weight", remedy)
        adjustment = self.lay_out(rows)
        self.side = rows.name("side")
        sql = partial(Query, "steps/calibration/raking_bounds:apply", side=self.side, **self.layout)
        return replace(adjustment, sql=sql, proportional=False)

    def sweep(self, weights: Weights) -> tuple[Relation, Query]:
        workspace, keys = weights.workspace, self.margins.columns_of_any
        query = _template("cells", units=weights.units(*keys, scans=1).weights, margins=keys)
        cells = workspace.table("cells", query, "The units that share their categories and their weight.")
        context = {"cells": cells, "floor": self.floor, "cap": self.cap}
        sweeps = self.loop(
            workspace,
            cells,
            _template("start", margin=keys[0], first=self.solution, **self.margins.goals(weights, cells), **context),
            lambda previous: _template(
                "sweep", previous=previous, tol=self.tol, maxit=self.maxit, **self.layout, **context
            ),
            "A factor for each category, and the bounds. Each pass is one sweep over the margins.",
        )
        return sweeps, _template("missed", factors=sweeps, tol=self.tol)

    def backward(self, outcome: Outcome) -> Derivative:
        return raking_derivative(outcome, self.margins, self.side)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        context = {"factors": outcome.fitted.tables["factors"], "first": self.margins.columns[0], "side": self.side}
        found = outcome.workspace.records(_template("at_bounds", **context, **outcome.columns))
        for row in sorted(found, key=lambda row: row["target"]):
            floor = {"floor": row["low"], "n_at_floor": row["n_at_floor"]} if self.floor else {}
            cap = {"cap": row["high"], "n_at_cap": row["n_at_cap"]} if self.cap else {}
            outcome.detail("raking_bounds", self.margins.domain(self.margins.counts[row["target"]]), **floor, **cap)

    def cause(self, outcome: Outcome, targets: Sequence[Target], sweeps: int) -> str:
        counts = self.margins.counts
        sizes: dict[int, float] = defaultdict(float)
        units: dict[int, float] = defaultdict(float)
        for target in targets:
            sizes[counts[target.target_id].domain] += target.target
            units[counts[target.target_id].domain] += target.n
        means = np.array([sizes[count.domain] / (units[count.domain] or 1) for count in counts])
        # Each category's mean weight, as a multiple of its domain's.
        needs = {each: each.target / each.n / (means[each.target_id] or 1) for each in targets if each.n}
        for name, bound, sign in (("cap", self.cap, 1), ("floor", self.floor, -1)):
            worst = max(needs, key=lambda each: sign * needs[each])
            if bound and sign * (needs[worst] - bound) > 0:
                alone, together = _outward(needs[worst], sign), self._tightest(outcome, means, sign)
                return (
                    f"The {name} of {bound:g} defeats [{worst.name}]: it needs a {name} of at "
                    f"{'least' if sign > 0 else 'most'} {alone:g}"
                    + (f", and all the margins together need {together:g}" if together not in (None, alone) else "")
                    + ". Widen the bounds, or merge that category with another."
                )
        name, bound, sign = ("cap", self.cap, 1) if self.cap else ("floor", self.floor or 0, -1)
        if (together := self._tightest(outcome, means, sign)) is None:
            return f"{super().cause(outcome, targets, sweeps)} Wider bounds may help."
        if sign * (together - bound) > 0:
            return f"The bounds defeat the margins together, which need a {name} of {together:g}. Widen the bounds."
        return f"The bounds allow a solution (the tightest {name} that works is {together:g}), so raise maxit."

    def _tightest(self, outcome: Outcome, means: np.ndarray, sign: int) -> float | None:
        """The least cap (sign 1) or the largest floor (-1) that lets all targets be met, with the other as it is."""
        from scipy import sparse
        from scipy.optimize import linprog

        columns, sample = self.margins.columns, FullSample(outcome.workspace, outcome.rows, outcome.columns["before"])
        cells = outcome.workspace.arrays(sample.sums(Sums(tuple(columns), (("n", "1"),), copies=True)))
        if (size := len(cells["n"])) > _MOST_CELLS:
            return None
        # The unknowns are each cell's mean weight as a multiple of its domain's, and then the bound.
        places = np.concatenate([cells[column] for column in columns]), np.tile(np.arange(size), len(columns))
        result = linprog(
            np.r_[np.zeros(size), sign],
            A_ub=sign * sparse.hstack([sparse.eye(size), -np.ones((size, 1))]),
            b_ub=np.zeros(size),
            A_eq=sparse.csr_array((np.tile(cells["n"], len(columns)), places), shape=(len(means), size + 1)),
            b_eq=np.array([count.total for count in self.margins.counts]) / np.where(means > 0, means, 1),
            bounds=(self.floor or 0, None) if sign > 0 else (0, self.cap),
            options={"time_limit": 20},
        )
        return _outward(result.x[-1], sign) if result.status == 0 else None


def _outward(bound: float, sign: int) -> float:
    return float(sign * math.ceil(sign * bound * 100 - 1e-7) / 100) + 0.0
