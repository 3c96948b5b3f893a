"""Iteratively reweighted least squares. SQL sums each step's moments for a whole batch of replicates; numpy solves.

A problem is one part (see `Folds`) or one domain, of one replicate.
Arrays have a row for each problem, replicate by replicate.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from wfsql.core.workspace import Workspace
from wfsql.models.layout import Layout, template
from wfsql.models.live import Solver
from wfsql.models.moments import coefficient_table
from wfsql.solvers import newton
from wfsql.solvers.linear import column_scales, least_norm
from wfsql.sql import Query, Raw, Relation, Sql
from wfsql.sql.arrow import Array

MAXIT = 100
# Of the score equations, relative to the weights, so that their scale does not matter.
TOLERANCE = 1e-10
# Separation is judged from here on, for as long as the slopes are regular enough to show it.
_NEARLY_SOLVED = 1e-8
_REGULAR = 1e-9
_FLAT = 1e-4
_SEPARATED_SHARE = 1e-9
_NULL_EIGENVALUE = 1e-13


@dataclass(frozen=True)
class Estimates:
    coefficients: Array
    steps: Array
    gaps: Array  # the largest of each problem
    diverging: Array  # under separation, the direction in which the coefficients go to infinity

    @property
    def converged(self) -> Array:
        return np.asarray(self.gaps <= TOLERANCE)


def solve_scores(evaluate: newton.Evaluate, moments: Array, mass: Array, scale: Array, start: Array) -> Estimates:
    """Find the roots of Σ w (μ - y) x. `moments` is Σ w x x', `mass` is Σ |w|, and `scale` is the size of y."""
    sizes = column_scales(moments) * (np.sqrt(mass) * scale)[:, None]
    # The weight that the step last judged would have moved.
    diverging, moved, least = (
        np.zeros(start.shape),
        np.full(len(start), -1.0),
        _SEPARATED_SHARE * mass * np.minimum(scale, 1),
    )

    def watching(problems: Array, coefficients: Array) -> tuple[Array, Array]:
        scores, slopes = evaluate(problems, coefficients)
        is_near = np.abs(scores / sizes[problems]).max(axis=1) < _NEARLY_SOLVED
        # A far case looks separated until the others outweigh it, and then the steps shorten.
        is_doubted = is_near & (moved[problems] > least[problems])
        is_doubted[is_doubted] = _is_regular(slopes[is_doubted], moments[problems[is_doubted]])
        chosen = is_doubted | (is_near & (moved[problems] < 0))
        if len(near := problems[chosen]):
            unit, floor = scale[near, None], np.maximum(least[near], moved[near] / 10)
            moved[near], diverging[near] = _diverging(
                scores[chosen] / unit, slopes[chosen] / unit[..., None], moments[near], floor
            )
        return scores, slopes

    solution = newton.solve(watching, np.zeros_like(start), sizes, moments, start, MAXIT, TOLERANCE)
    if len(suspects := np.flatnonzero(diverging.any(axis=1))):
        watching(suspects, (solution.coefficients + diverging)[suspects])
    return Estimates(solution.coefficients, solution.steps, solution.gaps.max(axis=1), diverging)


def _is_regular(slopes: Array, moments: Array) -> Array:
    scales = column_scales(slopes)
    is_above_rounding = (scales**2 > 1e-15 * np.diagonal(moments, axis1=1, axis2=2)).all(axis=1)
    smallest = np.linalg.eigvalsh(slopes / scales[:, :, None] / scales[:, None, :])[:, 0]
    return np.asarray(is_above_rounding & (smallest > _REGULAR))


def _diverging(scores: Array, slopes: Array, moments: Array, least: Array) -> tuple[Array, Array]:
    """The weight that the next step moves, and that step if it shows separation, which moves over the `least`.

    Near a finite optimum it moves nobody. Under separation it moves some units' predictors by about 1, in a
    direction in which the likelihood is flat.
    """
    step = least_norm(slopes, scores)
    moved, curvature = (np.einsum("bi,bij,bj->b", step, each, step) for each in (moments, slopes))
    is_separated = (moved > least) & (curvature < _FLAT * moved)
    moves = np.abs(step) * column_scales(moments)
    return np.abs(moved), np.where(is_separated[:, None] & (moves > 1e-4 * moves.max(axis=1, keepdims=True)), -step, 0)


def _across_dependencies(moments: Array) -> Array:
    """Slopes for the directions in which collinear columns leave x'b unchanged.

    They change no step, but they make the matrices regular, and those are solved many times faster.
    """
    scales = column_scales(moments)
    values, vectors = np.linalg.eigh(moments / scales[:, :, None] / scales[:, None, :])
    null = vectors * scales[:, :, None] * (np.abs(values) <= _NULL_EIGENVALUE * values[:, -1:])[:, None, :]
    return np.asarray(null @ null.swapaxes(1, 2) / 100)


class Regression:
    # Measured on the full sample, for each of its problems.
    moments: Array
    scale: Array
    _start: Array
    _stiffness: Array
    _mass: Array

    def __init__(self, workspace: Workspace, layout: Layout, family: str, folds: int, has_intercept: bool) -> None:
        """A layout with several domains has no folds."""
        self.workspace = workspace
        self.layout = layout
        self.family = family
        self.folds = folds
        self.parts = folds + 1
        self.pairs = workspace.table("pairs", template("pairs", columns=layout.columns), "The pairs of those columns.")
        self._problems = self.parts * layout.domains
        self._has_intercept = has_intercept

    def data(self, sums: Relation, pattern: str) -> Relation:
        """What `fit` reads, from each pattern's sums `w` and `wy`."""
        query = template("data", sums=sums, patterns=self.layout.rows, pattern=pattern, stored=self.layout.stored)
        return self.workspace.table("model_data", query, "Each distinct row's weight, and its weighted outcome.")

    def fit(self, replicates: range, data: Relation) -> Estimates:
        """`data` has `rep`, `fold`, the layout's `cell` and values, and the sums `w` and `wy`.

        The full sample comes first. Replicates start from its fit, and are measured against its moments.
        """
        if 0 in replicates:
            self._measure(data)

        def evaluate(problems: Array, coefficients: Array) -> tuple[Array, Array]:
            scores, slopes = self._sums(replicates, data, self.family, problems, coefficients)
            return scores, slopes + self._stiffness[problems % self._problems]

        own = np.tile(np.arange(self._problems), len(replicates))
        estimates = solve_scores(evaluate, self.moments[own], self._mass[own], self.scale[own], self._start[own])
        if self.family == "gaussian":
            estimates.diverging[:] = 0
        if 0 in replicates:
            self._start = np.where(estimates.converged[:, None], estimates.coefficients, self._start)
        return estimates

    def _measure(self, data: Relation) -> None:
        self._start = np.zeros((self._problems, self.layout.width))
        self.moments = self._sums(range(1), data, "gaussian", np.arange(self._problems), self._start)[1]
        found = self.workspace.arrays(template("sizes", data=data, cells=self.layout.cells))
        sizes = np.zeros((2, self.parts, self.layout.domains))
        sizes[:, :, found["domain"]] = np.array([found["mass"], found["outcome"]])[:, None]
        mass, outcome = sizes.reshape(2, -1)
        self._mass = np.where(mass > 0, mass, 1)
        mean = np.where(outcome > 0, outcome / self._mass, 1)
        # A rare outcome's scores are small from the start.
        self.scale = np.minimum(2 * mean, 1) if self.family == "binomial" else mean
        self._stiffness = _across_dependencies(self.moments)
        if self.family != "gaussian":
            self._stiffness *= self.scale[:, None, None]
        # A logit starts at 0: from a small p, one step can take a separated unit so far that it no longer shows.
        if self.family == "poisson":
            self._start[:, 0] = np.log(self.scale) * self._has_intercept

    def matrices(self, replicates: range, data: Relation, coefficients: Array) -> tuple[Array, Array]:
        """Σ w x x' and Σ w V(μ) x x' of every problem."""
        problems = np.arange(len(coefficients))
        moments, slopes = (
            self._sums(replicates, data, each, problems, coefficients)[1] for each in ("gaussian", self.family)
        )
        return moments, slopes

    def undecided_change(self) -> Array:
        """A change of the last part's coefficients that moves no fitted value: 0, unless columns are collinear."""
        scales = column_scales(self.moments[-1])
        mix = np.sqrt(np.arange(2, self.layout.width + 2))
        change = _across_dependencies(self.moments[-1:])[0] @ (mix / scales) / scales**2
        return np.asarray(change * np.sqrt(self._mass[-1]))

    def equations(self, data: Relation, coefficients: Sql, family: str | None = None) -> Query:
        """Rows of rep, part, i, j and slope, for i ≤ j. Those on the diagonal have the `score`."""
        context = {"columns": self.layout.columns, "values": self.layout.values, "pairs": self.pairs}
        family = family or self.family
        return template(
            "newton", data=data, coefficients=coefficients, family=family, crossfit=self.folds > 0, **context
        )

    def live(self, data: Relation, converged: bool, what: str) -> tuple[Relation | None, str]:
        """For compiled SQL, the full sample's solution as `Solver.iterate` gives it, or else why there is none."""
        workspace, width, domains = self.workspace, self.layout.width, self.layout.domains
        failure = (
            f"score equations are not met: {what} did not converge. Run the recipe with wfsql run, which says why."
        )
        solver = Solver(workspace, width, failure, TOLERANCE)
        if obstacle := solver.obstacle(converged=converged):
            return None, obstacle

        def evaluate(trial: Sql, family: str | None = None, coefficient: Sql | float = "coefficient") -> Query:
            parts = template("as_parts", source=trial, domains=domains, coefficient=coefficient)
            equations = self.equations(data, Raw("(${parts})", parts=parts), family)
            return template("as_blocks", equations=equations, width=width)

        unknowns = workspace.view("unknowns", template("unknowns", parts=self.parts, domains=domains, width=width))
        moments = workspace.view("moments", evaluate(unknowns, "gaussian", 0.0), "The sums of squares and products.")
        context = {"width": width, "family": self.family, "has_intercept": self._has_intercept}
        sizes = template("sizes", data=data, cells=self.layout.cells)
        goals = workspace.view("goals", template("goals", unknowns=unknowns, moments=moments, sizes=sizes, **context))
        return solver.iterate(goals, moments, evaluate, MAXIT), ""

    def live_table(self, solution: Relation | None) -> Query | None:
        """That solution as the query of a `table`."""
        return template("as_parts", source=solution, domains=self.layout.domains) if solution else None

    def _sums(
        self, replicates: range, data: Relation, family: str, problems: Array, coefficients: Array
    ) -> tuple[Array, Array]:
        trial = self.workspace.upload("trial", self.table(replicates, problems, coefficients))
        found = self.workspace.arrays(self.equations(data, trial, family))
        self.workspace.drop(trial)
        return self.unpacked(found, replicates, problems)

    def unpacked(self, found: dict[str, Array], replicates: range, problems: Array) -> tuple[Array, Array]:
        """The scores and slopes of these problems, from the rows of `equations`."""
        width = self.layout.width
        (domain, i), j = np.divmod(found["i"], width), found["j"] % width
        at = np.searchsorted(problems, (found["rep"] - replicates.start) * self._problems + found["part"] + domain)
        scores, slopes = np.zeros((len(problems), width)), np.zeros((len(problems), width, width))
        scores[at[i == j], i[i == j]] = found["score"][i == j]
        slopes[at, i, j] = slopes[at, j, i] = found["slope"]
        return scores, slopes

    def table(self, replicates: range, problems: Array, coefficients: Array) -> pa.Table:
        return coefficient_table(replicates, problems, coefficients, self.layout.domains, self.parts)
