"""Quantiles of Student's t. Importing scipy for them would take a tenth of a run, and SQL has none.

With t = √df × tan(a), the density of the angle a is proportional to cos(a) ^ (df − 1), which quadrature integrates to
rounding error. templates/estimates/macros.sql takes the same steps.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from wfsql.sql.arrow import Array

NEWTON_STEPS = 50


@cache
def quadrature() -> tuple[Array, Array]:
    """Gauss and Legendre's nodes and weights, on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    return (nodes + 1) / 2, weights / 2


def last_angle(df: int) -> float:
    """No mass to speak of lies beyond it."""
    return min(math.pi / 2, 11 / math.sqrt(df))


def mass_beyond(angle: float, df: int) -> float:
    nodes, weights = quadrature()
    width = last_angle(df) - angle
    return width * float(weights @ np.cos(angle + width * nodes) ** (df - 1))


@cache
def critical_value(df: int, level: float) -> float:
    """The t that |T| stays below with probability `level`."""
    if df < 1:
        return math.nan
    # The mass is convex in the angle, so Newton's steps from 0 never overshoot.
    angle, tail = 0.0, (1 - level) * mass_beyond(0, df)
    for _ in range(NEWTON_STEPS):
        angle += (mass_beyond(angle, df) - tail) / math.cos(angle) ** (df - 1)
    return math.sqrt(df) * math.tan(angle)
