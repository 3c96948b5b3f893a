"""Solves batches of small symmetric systems that may be singular or badly scaled."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# On scaled columns, an eigenvalue this far below the largest is the rounding error of the sums.
_NULL_EIGENVALUE = 1e-13
_SAFE_PIVOT = 1e-7
# Along a direction in which p (1 − p) averages less than this, a separated fit is on its way to infinity.
_FLAT = 1e-7


def column_scales(matrices: Array) -> Array:
    scales = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    return np.where(scales > 0, scales, 1.0)


def _scaled(matrices: Array) -> tuple[Array, Array]:
    """With a unit diagonal. An empty column stands apart, with a 1 of its own."""
    scales = column_scales(matrices)
    scaled = matrices / scales[..., :, None] / scales[..., None, :]
    index = np.arange(matrices.shape[-1])
    scaled[..., index, index] += ~matrices.any(axis=-1)
    return scaled, scales


def least_norm(matrices: Array, right: Array) -> Array:
    """The x with A x = b for each A and b; where A is singular, the least-squares x of least scaled norm."""
    scaled, scales = _scaled(matrices)
    right = (right * matrices.any(axis=-1) / scales)[..., None]
    solution: Array
    if _is_well_conditioned(scaled):
        solution = np.linalg.solve(scaled, right)
    else:
        values, vectors = np.linalg.eigh(scaled)
        inverse = np.divide(1, values, out=np.zeros_like(values), where=~_is_null(values))
        solution = vectors @ (inverse[..., None] * (vectors.swapaxes(-1, -2) @ right))
    return np.asarray(solution[..., 0] / scales)


def generalised_inverse(matrix: Array) -> Array:
    """Of a symmetric matrix. Its entries are rounded one by one, so it needs a wider null space than a solve does."""
    scaled, scales = _scaled(matrix)
    scales = np.where(matrix.any(axis=-1), scales, np.inf)
    return np.asarray(np.linalg.pinv(scaled, 1e3 * _NULL_EIGENVALUE, hermitian=True) / scales[:, None] / scales)


def _is_well_conditioned(scaled: Array) -> bool:
    try:
        pivots = np.diagonal(np.linalg.cholesky(scaled), axis1=-2, axis2=-1)
    except np.linalg.LinAlgError:
        return False
    return bool((pivots**2 > _SAFE_PIVOT).all())


def _is_null(values: Array) -> Array:
    return np.asarray(np.abs(values) <= _NULL_EIGENVALUE * np.abs(values).max(axis=-1, keepdims=True))


def undecided_directions(moments: Array, slopes: Array | None = None, is_separated: Array | None = None) -> Array:
    """As columns, the directions in which each problem's columns are collinear, or its separated likelihood is flat."""
    scales = column_scales(moments)
    scaling = 1 / scales[:, :, None] / scales[:, None, :]
    values, vectors = np.linalg.eigh(moments * scaling)
    is_null = _is_null(values)[:, None, :]
    directions = np.where(is_null & (np.abs(vectors) > 1e-6), vectors, 0)
    if slopes is not None and is_separated is not None and is_separated.any():
        # In this basis the moments are the identity, so the eigenvalues of the slopes are averages of p (1 − p).
        basis = vectors / np.sqrt(np.where(is_null, np.inf, np.abs(values)[:, None, :]))
        whitened = basis.swapaxes(1, 2) @ (slopes * scaling) @ basis + is_null * np.eye(moments.shape[-1])
        averages, turned = np.linalg.eigh(whitened)
        flat = basis @ turned * ((averages < _FLAT) & is_separated[:, None])[:, None, :]
        directions = np.concatenate([directions, np.where(np.abs(flat) > 1e-4, flat, 0)], axis=2)
    return np.asarray(directions / scales[:, :, None])


def dependencies(matrix: Array, residual: Array) -> tuple[Array, Array]:
    """The columns that depend on one another, and those among them whose residuals no solution can remove."""
    scaled, scales = _scaled(matrix)
    values, vectors = np.linalg.eigh(scaled)
    null = vectors[:, _is_null(values)]
    unreachable = np.abs(null @ (null.T @ (residual / scales)))
    is_conflict = unreachable > max(1e-6 * unreachable.max(), 1e-10 * np.abs(residual / scales).max())
    return np.flatnonzero(np.linalg.norm(null, axis=1) > 1e-6), np.flatnonzero(is_conflict)
