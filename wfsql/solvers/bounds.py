"""The narrowest bounds under which a calibration can be met, by linear programming."""

from __future__ import annotations

import numpy as np

from wfsql.solvers.linear import Array

_SECONDS = 60


def narrowest_bounds(
    rows: Array, columns: Array, masses: Array, targets: Array, *, around_one: bool
) -> tuple[float, float] | None:
    """The L and U nearest each other such that some g in [L, U] has Σ g[row] × mass[row, column] = target[column].

    L is not negative if that can be had. None if no bounds would do, or if the search takes too long.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    matrix = sparse.csr_array((masses, (columns, rows)), shape=(len(targets), rows.max() + 1))
    scales = np.maximum(abs(matrix).sum(axis=1), np.abs(targets))
    scales[scales == 0] = 1
    # With g = L + (U - L) h, a = L / (U - L) and t = 1 / (U - L), it is linear in h, a and t, and t is maximised.
    equalities = sparse.hstack([matrix, matrix.sum(axis=1)[:, None], -targets[:, None]], format="csr")
    equalities = sparse.diags(1 / scales) @ equalities
    size = matrix.shape[1]
    cost = np.r_[np.zeros(size + 1), -1.0]
    holds_one = sparse.hstack([sparse.csr_array((2, size)), np.array([[1.0, -1.0], [-1.0, 1.0]])])
    for least in (0, -np.inf):
        result = linprog(
            cost,
            A_ub=holds_one if around_one else None,
            b_ub=[0, 1] if around_one else None,
            A_eq=equalities,
            b_eq=np.zeros(len(targets)),
            bounds=np.vstack([np.tile([0, 1], (size, 1)), [least, np.inf], [0, 1e9]]),
            options={"time_limit": _SECONDS},
        )
        if result.status == 0 and result.x[-1] > 1e-9 * (1 if around_one else 1 / np.abs(targets / scales).max()):
            offset, inverse_width = result.x[-2:]
            return float(offset / inverse_width), float((offset + 1) / inverse_width)
    return None
