"""Tests on several estimates at once, from their covariance matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wfsql.solvers.linear import column_scales
from wfsql.sql.arrow import Array


class FTest(NamedTuple):
    value: float | None = None
    df1: float | None = None
    df2: float | None = None
    p_value: float | None = None


def _judged(value: float, df1: float, df2: float) -> FTest:
    from scipy.special import fdtrc

    return FTest(float(value), float(df1), float(df2), float(fdtrc(df1, df2, value)))


def wald(estimates: Array, covariance: Array, df: int | None) -> FTest:
    """That all are 0. There is no test if one has no value, or if too few PSUs leave their covariance singular."""
    if not df or not np.isfinite(estimates).all() or not np.isfinite(covariance).all():
        return FTest()
    scales = column_scales(covariance)
    values, vectors = np.linalg.eigh(covariance / scales / scales[:, None])
    if values[0] <= 1e-10:
        return FTest()
    return _judged(((vectors.T @ (estimates / scales)) ** 2 / values).mean(), len(estimates), df)


def rao_scott(shares: Array, covariance: Array, df: int | None) -> FTest:
    """The second-order test of independence. `shares` is the table, and `covariance` has its cells row by row."""
    rows, columns = shares.sum(axis=1) > 0, shares.sum(axis=0) > 0
    if not df or min(rows.sum(), columns.sum()) < 2 or (shares < 0).any() or not np.isfinite(covariance).all():
        return FTest()
    kept, p = np.outer(rows, columns).ravel(), shares[rows][:, columns]
    expected = np.outer(p.sum(axis=1), p.sum(axis=0))
    contrasts = np.kron(*((np.eye(size) - 1 / size)[:, 1:] for size in p.shape))
    scaled = contrasts / np.where(p > 0, p, np.inf).reshape(-1, 1)
    effects = (
        np.linalg.pinv(contrasts.T @ scaled, 1e-12, hermitian=True) @ scaled.T @ covariance[kept][:, kept] @ scaled
    )
    trace = np.trace(effects)
    if not trace > 1e-20:
        return FTest()
    df1 = trace**2 / np.trace(effects @ effects)
    return _judged(((p - expected) ** 2 / expected).sum() / trace, df1, df1 * df)
