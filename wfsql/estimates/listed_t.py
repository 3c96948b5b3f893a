"""Student's t for compiled SQL, where the level is known and the degrees of freedom are not."""

from __future__ import annotations

from wfsql.sql import Query

# Past these degrees of freedom, the series in 1 / df is good to seven digits.
_LISTED = 60


def listed_t(level: float) -> Query:
    """An expression in `df`: the t that |T| stays below with this probability."""
    from scipy.special import ndtri, stdtrit  # late, since scipy is slow to load

    # To twelve digits, so that the SQL is the same whichever scipy compiled it.
    z, *listed = (
        float(f"{each:.12g}") for each in [ndtri((1 + level) / 2), *stdtrit(range(1, _LISTED + 1), (1 + level) / 2)]
    )
    return Query("estimates/listed_t:of_df", z=z, listed=listed)
