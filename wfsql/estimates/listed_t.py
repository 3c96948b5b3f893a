"""Student's t where the level is known: the t that |T| stays below with that probability."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

from wfsql.sql import Query

# Past these degrees of freedom, Fisher's series is good to seven digits, and to twelve.
_LISTED, _SOLVED = 60, 1000


def _fishers_series(level: float) -> list[float]:
    """The coefficients of 1, 1 / df, 1 / df², …"""
    z = -NormalDist().inv_cdf((1 - level) / 2)
    return [
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    ]


def student_t(df: int, level: float) -> float:
    """scipy would take longer to load than a small run takes."""
    series = _fishers_series(level)
    if df > _SOLVED:
        return sum(coefficient / df**power for power, coefficient in enumerate(series))
    # In the angle atan(t / √df) the probability is a finite sum, and concave, so Newton's steps rise to the root.
    angle, ranks = math.atan(series[0] / math.sqrt(df)), np.arange(2 + df % 2, df, 2)
    height = 2 * math.exp(math.lgamma((df + 1) / 2) - math.lgamma(df / 2)) / math.sqrt(math.pi)
    for _ in range(100):
        sine, cosine = math.sin(angle), math.cos(angle)
        terms = sine * (1 + float(np.cumprod((ranks - 1) / ranks * cosine**2).sum()))
        within = (angle + cosine * terms * (df > 1)) * 2 / math.pi if df % 2 else terms
        if (step := (level - within) / (height * cosine ** (df - 1))) <= 1e-15 * angle:
            break
        angle += step
    return math.sqrt(df) * math.tan(angle)


def listed_t(level: float) -> Query:
    """An expression in `df`, for compiled SQL. It has twelve digits, so that it is the same on every machine."""
    series, listed = (
        [float(f"{each:.12g}") for each in numbers]
        for numbers in (_fishers_series(level), (student_t(df, level) for df in range(1, _LISTED + 1)))
    )
    return Query("estimates/listed_t:of_df", series=series, listed=listed)
