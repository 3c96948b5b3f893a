"""The figures behind one unit's factor in a linear calibration."""

from __future__ import annotations

import math
from collections.abc import Sequence

from wfsql.core.findings import Target, precise
from wfsql.core.passage import Account, Figures, Passage
from wfsql.steps.calibration.verdicts import say_missed


def predictor(passage: Passage, account: Account, row: Sequence[tuple[Target, float]], cluster: Sequence[str]) -> float:
    """x′λ. `cluster` is empty unless the step is integrative."""
    account.say("Its factor g follows from u, the sum of its values x times the coefficients λ that meet the targets.")
    if cluster:
        account.say(f"Each x is the mean over its cluster, [{passage.unit.described(cluster)}].")
    # The first level of a factor has no coefficient.
    terms = [(target, x, target.multiplier or 0) for target, x in row]
    figures = [(target.name, [target.before, target.target, x, slope, x * slope]) for target, x, slope in terms]
    account.say(Figures(["column", "sum before", "target", "x", "λ", "x × λ"], figures))
    say_missed(account, [target for target, _ in row])
    return math.fsum(x * slope for _, x, slope in terms)


def free_ratio(account: Account, u: float, calfun: str = "linear", bounds: tuple[float, float] | None = None) -> float:
    """g before any clamp."""
    if calfun == "logit" and bounds:
        low, high = bounds
        e = _exp(u * (high - low) / ((1 - low) * (high - 1)))
        formula, free = (
            "the logit distance at u",
            (low * (high - 1) + high * (1 - low) * e) / (high - 1 + (1 - low) * e),
        )
    else:
        formula, free = ("exp(u)", _exp(u)) if calfun == "raking" else ("1 + u", 1 + u)
    account.say(f"u = {precise(u)}, and g = {formula} = {precise(free)}")
    return free


def _exp(power: float) -> float:
    """Limited as in the step's SQL."""
    return math.exp(min(max(power, -100), 100))
