"""Damped Newton steps for Σ w F(x'b) x = target, for a batch of problems that each stop on their own.

Calibration and the score equations of a generalised linear model both have this form.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wfsql.solvers.linear import Array, column_scales, least_norm

# Some damping is always there, so that a column whose units are all at a bound can still move.
LEAST_DAMPING = 1e-14
FIRST_DAMPING = 1e-3
# Newton's last step is cheap and squares the error, so go on a little past the tolerance.
POLISH = 1e-3

# From some of the problems and their coefficients, to their totals Σ w F x and slopes Σ w F' x x'.
Evaluate = Callable[[Array, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Solution:
    coefficients: Array
    gaps: Array  # each target's, relative to its size
    steps: Array


def target_sizes(targets: Array, magnitudes: Array, cancels: Array | bool = True) -> Array:
    """What a gap is measured against: the target, or if that is 0, the size of its variable.

    Where a variable's values cancel, a total that is small beside them is 0 but for rounding.
    """
    sizes = np.where(np.abs(targets) > 1e-4 * magnitudes * cancels, np.abs(targets), magnitudes)
    return np.where(sizes > 0, sizes, 1.0)


def solve(
    evaluate: Evaluate, targets: Array, sizes: Array, moments: Array, start: Array, maxit: int, tol: float
) -> Solution:
    """`moments` is Σ w x x'. A step that overshoots is tried again with more of it added to the slopes."""
    count = len(targets)
    scales = column_scales(moments)
    coefficients = start.copy()
    totals, slopes = evaluate(np.arange(count), coefficients)
    residuals = targets - totals
    best = np.linalg.norm(residuals / scales, axis=1)
    damping = np.full(count, LEAST_DAMPING)
    steps = np.zeros(count, dtype=np.int64)
    running = np.abs(residuals / sizes).max(axis=1) > tol * POLISH
    for _ in range(5 * maxit + 30):
        active = np.flatnonzero(running)
        if not len(active):
            break
        step = least_norm(slopes[active] + damping[active, None, None] * moments[active], residuals[active])
        totals, new_slopes = evaluate(active, coefficients[active] + step)
        new_residuals = targets[active] - totals
        with np.errstate(over="ignore", invalid="ignore"):
            norm = np.linalg.norm(new_residuals / scales[active], axis=1)
            # The problem is convex, so a step that has not passed the lowest point of its line has gone down.
            accepted = ((new_residuals * step).sum(axis=1) >= 0) | (norm < 0.9 * best[active])
        accepted &= np.isfinite(norm)
        # Toward a total of 0, an exponential gains only a factor of e with each step.
        stalled = ~(norm < 0.5 * best[active])
        moved = active[accepted]
        coefficients[moved] += step[accepted]
        residuals[moved], slopes[moved] = new_residuals[accepted], new_slopes[accepted]
        best[moved] = np.minimum(best[moved], norm[accepted])
        steps[moved] += 1
        eased = np.where(damping[active] > FIRST_DAMPING, damping[active] / 10, damping[active] / 1000)
        damping[active] = np.where(
            accepted, np.maximum(eased, LEAST_DAMPING), np.maximum(damping[active] * 10, FIRST_DAMPING)
        )
        gap = np.abs(residuals[active] / sizes[active]).max(axis=1)
        finished = (gap <= tol * POLISH) | ((gap <= tol) & stalled) | (steps[active] >= maxit)
        running[active] = ~finished & (damping[active] < 1e30)
    return Solution(coefficients, np.abs(residuals / sizes), steps)
