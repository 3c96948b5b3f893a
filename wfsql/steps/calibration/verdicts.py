"""Says how far weights are from their targets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from wfsql.core.findings import Target, precise
from wfsql.core.passage import Account, Passage

# No tolerance can be finer than the rounding error of a long sum.
ROUNDING = 1e-13


def say_missed(account: Account, targets: Sequence[Target]) -> None:
    if missed := [f"[{target.name}]" for target in targets if not target.met]:
        account.say(f"Not met: {', '.join(missed)}.")


def account_of_bounds(passage: Passage, account: Account, free: float, bounds: Mapping[str, float | None]) -> None:
    """The factor is `free`, unless that takes the weight past the `floor` or the `cap` of `bounds`."""
    weight, floor, cap = passage.before * free, bounds.get("floor"), bounds.get("cap")
    if (floor is not None and weight <= floor) or (cap is not None and weight >= cap):
        account.bound = "floor" if floor is not None and weight <= floor else "cap"
        held = f"That would give {precise(weight)}, so it is held at the {account.bound}: {{}} / {{}}"
        account.divide(bounds[account.bound] or 0.0, passage.before, held)
    else:
        account.factor = free
        limits = [f"the {name} {precise(each)}" for name, each in [("floor", floor), ("cap", cap)] if each is not None]
        account.say(f"That gives {precise(weight)}, which is inside {' and '.join(limits)}.")
