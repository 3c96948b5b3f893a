"""Iteratively reweighted least squares. SQL sums each step's moments for a whole batch of replicates; numpy solves.

A problem is one part (see `Folds`) of one replicate. Arrays have a row for each problem, replicate by replicate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from wfsql.core.workspace import Workspace
from wfsql.models.model_matrix import Coding
from wfsql.solvers import newton
from wfsql.solvers.linear import column_scales, least_norm
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array, from_arrays

MAXIT = 100
# Of the score equations, relative to the weights, so that their scale does not matter.
TOLERANCE = 1e-10
# Separation is judged here, since nearer the solution it is lost in rounding.
_NEARLY_SOLVED = 1e-8
_FLAT = 1e-4
_SEPARATED_SHARE = 1e-9
_NULL_EIGENVALUE = 1e-13


def template(macro: str, **context: Any) -> Query:
    return Query(f"models/regression:{macro}", **context)


class Layout:
    """Rows of a model matrix in a compact form.

    A `cell` is a combination of levels. It decides which columns a row has, and each of those holds one of a few
    `values`: 1, or a product of numeric covariates. So x'b takes one join, however many terms there are.
    """

    def __init__(self, workspace: Workspace, source: Relation, coding: Coding, carried: tuple[str, ...]) -> None:
        """`source` has the columns that `coding` names, and the `carried` ones."""
        self.width = len(coding.columns)
        levels = list(dict.fromkeys(factor.column for term in coding.terms for factor in term.factors))
        products = list(dict.fromkeys(term.numbers for term in coding.terms))
        self.stored = {f"z{k}": " * ".join(numbers) for k, numbers in enumerate(products) if numbers}
        self.values = [f"p.z{k}" if numbers else "1" for k, numbers in enumerate(products)]
        cells = workspace.table("levels", template("cells", source=source, levels=levels), "Each set of levels.")
        query = template("coded", source=source, cells=cells, levels=levels, stored=self.stored, carried=carried)
        self.rows = workspace.view("patterns", query, "The distinct rows of the model matrix.")
        query = template("columns", cells=cells, coding=coding, kinds=[products.index(t.numbers) for t in coding.terms])
        self.columns = workspace.table("columns", query, "The columns that each set of levels has.")


@dataclass(frozen=True)
class Estimates:
    coefficients: Array
    steps: Array
    gaps: Array  # the largest of each problem
    diverging: Array  # whether each coefficient is on its way to infinity

    @property
    def converged(self) -> Array:
        return np.asarray(self.gaps <= TOLERANCE)


def solve_scores(evaluate: newton.Evaluate, moments: Array, mass: float, scale: float, start: Array) -> Estimates:
    """Find the roots of Σ w (μ - y) x. `moments` is Σ w x x', `mass` is Σ w, and `scale` is the size of y."""
    scales = column_scales(moments)
    sizes = scales * math.sqrt(mass) * scale
    diverging, judged = np.zeros(start.shape, bool), np.zeros(len(start), bool)

    def watching(problems: Array, coefficients: Array) -> tuple[Array, Array]:
        scores, slopes = evaluate(problems, coefficients)
        is_near = (np.abs(scores / sizes[problems]).max(axis=1) < _NEARLY_SOLVED) & ~judged[problems]
        if len(near := problems[is_near]):
            judged[near] = True
            diverging[near] = _diverging(scores[is_near] / scale, slopes[is_near] / scale, moments[near], mass)
        return scores, slopes

    solution = newton.solve(watching, np.zeros_like(start), sizes, moments, start, MAXIT, TOLERANCE)
    return Estimates(solution.coefficients, solution.steps, solution.gaps.max(axis=1), diverging)


def _diverging(scores: Array, slopes: Array, moments: Array, mass: float) -> Array:
    """Near a finite optimum the next step moves nobody.

    Under separation it moves some units' predictors by about 1, in a direction in which the likelihood is flat.
    """
    step = least_norm(slopes, scores)
    moved, curvature = (np.einsum("bi,bij,bj->b", step, each, step) for each in (moments, slopes))
    is_separated = (moved > _SEPARATED_SHARE * mass) & (curvature < _FLAT * moved)
    moves = np.abs(step) * column_scales(moments)
    return np.asarray(is_separated[:, None] & (moves > 1e-4 * moves.max(axis=1, keepdims=True)))


def _across_dependencies(moments: Array) -> Array:
    """Slopes for the directions in which collinear columns leave x'b unchanged.

    They change no step, but they make the matrices regular, and those are solved many times faster.
    """
    scales = column_scales(moments)
    values, vectors = np.linalg.eigh(moments / scales[:, :, None] / scales[:, None, :])
    null = vectors * scales[:, :, None] * (np.abs(values) <= _NULL_EIGENVALUE * values[:, -1:])[:, None, :]
    return np.asarray(null @ null.swapaxes(1, 2) / 100)


class Regression:
    # Measured on the full sample.
    moments: Array
    _start: Array
    _stiffness: Array
    _mass: float
    scale: float

    def __init__(self, workspace: Workspace, layout: Layout, family: str, folds: int, has_intercept: bool) -> None:
        self.workspace = workspace
        self.layout = layout
        self.family = family
        self.folds = folds
        self.parts = folds + 1
        self._has_intercept = has_intercept
        self._pairs = workspace.table("pairs", template("pairs", columns=layout.columns))

    def fit(self, replicates: range, data: Relation) -> Estimates:
        """`data` has `rep`, `fold`, the layout's `cell` and values, and the sums `w` and `wy`.

        The full sample comes first. Replicates start from its fit, and are measured against its moments.
        """
        if 0 in replicates:
            self._measure(data)
        count = len(replicates)

        def evaluate(problems: Array, coefficients: Array) -> tuple[Array, Array]:
            scores, slopes = self._sums(replicates, data, self.family, problems, coefficients)
            return scores, slopes + self._stiffness[problems % self.parts]

        moments, start = np.tile(self.moments, (count, 1, 1)), np.tile(self._start, (count, 1))
        estimates = solve_scores(evaluate, moments, self._mass, self.scale, start)
        if self.family == "gaussian":
            estimates.diverging[:] = False
        if 0 in replicates and estimates.converged.all():
            self._start = estimates.coefficients
        return estimates

    def _measure(self, data: Relation) -> None:
        self._start = np.zeros((self.parts, self.layout.width))
        self.moments = self._sums(range(1), data, "gaussian", np.arange(self.parts), self._start)[1]
        found = self.workspace.records(template("sizes", data=data))[0]
        self._mass = found["mass"]
        self.scale = 1.0 if self.family == "binomial" else found["outcome"] / found["mass"] or 1.0
        self._stiffness = _across_dependencies(self.moments) * (self.scale if self.family == "poisson" else 1)
        if self.family == "poisson" and self._has_intercept:
            self._start[:, 0] = math.log(self.scale)

    def undecided_change(self) -> Array:
        """A change of the last part's coefficients that moves no fitted value: 0, unless columns are collinear."""
        scales = column_scales(self.moments[-1])
        mix = np.sqrt(np.arange(2, self.layout.width + 2))
        return np.asarray(
            _across_dependencies(self.moments[-1:])[0] @ (mix / scales) / scales**2 * math.sqrt(self._mass)
        )

    def _sums(
        self, replicates: range, data: Relation, family: str, problems: Array, coefficients: Array
    ) -> tuple[Array, Array]:
        trial = self.workspace.upload("trial", self.table(replicates, problems, coefficients))
        context = {"columns": self.layout.columns, "values": self.layout.values, "pairs": self._pairs}
        query = template("newton", data=data, coefficients=trial, family=family, crossfit=self.folds > 0, **context)
        found = self.workspace.arrays(query)
        self.workspace.drop(trial)
        at = np.searchsorted(problems, (found["rep"] - replicates.start) * self.parts + found["part"])
        i, j = found["i"], found["j"]
        scores, slopes = np.zeros_like(coefficients), np.zeros((*coefficients.shape, self.layout.width))
        scores[at[i == j], i[i == j]] = found["score"][i == j]
        slopes[at, i, j] = slopes[at, j, i] = found["slope"]
        return scores, slopes

    def table(self, replicates: range, problems: Array, coefficients: Array) -> pa.Table:
        replicate, part = np.divmod(problems.repeat(self.layout.width), self.parts)
        keys = {
            "rep": replicate + replicates.start,
            "part": part,
            "i": np.tile(np.arange(self.layout.width), len(problems)),
        }
        return from_arrays({k: v.astype(np.int32) for k, v in keys.items()} | {"coefficient": coefficients.ravel()})
