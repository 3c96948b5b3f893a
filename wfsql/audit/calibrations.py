"""The figures behind one unit's factor in a calibration."""

from __future__ import annotations

import math
from collections.abc import Sequence

from wfsql.audit.auxiliaries import matrix_row
from wfsql.audit.passage import Account, Passage
from wfsql.audit.text import precise
from wfsql.core.findings import Target


def raking(passage: Passage, account: Account) -> None:
    by_id = {target.target_id: target for target in passage.targets}
    targets = [by_id[passage.unit.row[column]] for column in passage.adjustment.target_columns]
    account.cell = "; ".join(target.name for target in targets)
    if len(targets) == 1:
        (target,) = targets
        account.factor = target.target / target.before if target.before else 0.0
        account.say(f"The weights of [{target.name}] are scaled to its total.")
        account.say(f"target {precise(target.target)} / before {precise(target.before)} = {precise(account.factor)}")
    else:
        multipliers = [target.multiplier or 0.0 for target in targets]
        account.factor = math.prod(multipliers)
        account.say("It takes the multiplier of its category in each table. They are found together, sweep by sweep.")
        account.tabulate(
            ["category", "sum before", "target", "sum after", "multiplier"],
            [(each.name, [each.before, each.target, each.achieved, each.multiplier]) for each in targets],
        )
        account.say(f"{' × '.join(map(precise, multipliers))} = {precise(account.factor)}")
    _say_missed(account, targets)


def _say_missed(account: Account, targets: Sequence[Target]) -> None:
    if missed := [f"[{target.name}]" for target in targets if not target.met]:
        account.say(f"Not met: {', '.join(missed)}.")


def linear(passage: Passage, account: Account) -> None:
    given = passage.step.given
    account.factor = free = _free_ratio(passage, account, matrix_row(passage, given.get("by", ())))
    if given.get("by"):
        account.cell = passage.unit.described(given["by"])
    if bounds := given.get("bounds"):
        account.factor = min(max(free, bounds[0]), bounds[1])
        if account.factor != free:
            account.bound = "floor" if free < bounds[0] else "cap"
            account.say(f"That is outside the bounds {list(bounds)}, so g is held at {precise(account.factor)}.")
        else:
            account.say(f"That is within the bounds {list(bounds)}.")


def with_models(passage: Passage, account: Account) -> None:
    # The targets of the predictions come last, in the order of the models.
    targets = passage.targets[-len(passage.step.given["models"]) :]
    predictions = [(target, passage.unit.row[f"s{passage.stage}_model{i}"]) for i, target in enumerate(targets)]
    account.factor = _free_ratio(passage, account, [*matrix_row(passage, ()), *predictions])


def trimmed(passage: Passage, account: Account) -> None:
    free = _free_ratio(passage, account, matrix_row(passage, ()))
    account.cell, found = passage.cell_details("bounds")
    floor, cap = found["floor"], found["cap"]
    weight = passage.before * free
    if floor is not None and weight <= floor:
        account.bound, weight = "floor", floor
    elif cap is not None and weight >= cap:
        account.bound, weight = "cap", cap
    account.factor = weight / passage.before
    limits = " and ".join(
        f"the {name} {precise(each)}" for name, each in [("floor", floor), ("cap", cap)] if each is not None
    )
    account.say(
        f"That would give {precise(passage.before * free)}, so it is held at the {account.bound}: "
        f"{precise(weight)} / {precise(passage.before)} = {precise(account.factor)}"
        if account.bound
        else f"That gives {precise(weight)}, which is inside {limits}."
    )


def _free_ratio(passage: Passage, account: Account, row: Sequence[tuple[Target, float]]) -> float:
    """g before any clamp."""
    given, unit = passage.step.given, passage.unit
    calfun = given.get("calfun", "linear")
    account.say("Its factor g follows from u, the sum of its values x times the coefficients λ that meet the targets.")
    if given.get("equal_within_cluster"):
        account.say(f"Each x is the mean over its cluster, [{unit.described(given['cluster'])}].")
    # The first level of a factor has no coefficient.
    parts = [x * (target.multiplier or 0) for target, x in row]
    account.tabulate(
        ["column", "sum before", "target", "x", "λ", "x × λ"],
        [
            (target.name, [target.before, target.target, x, target.multiplier or 0, part])
            for (target, x), part in zip(row, parts, strict=True)
        ],
    )
    _say_missed(account, [target for target, _ in row])
    u = math.fsum(parts)
    if "q" in given:
        q = unit.number(given["q"])
        account.say(f"Its q ({given['q']}) multiplies the sum: {precise(q)} × {precise(u)}.")
        u *= q
    if calfun == "logit":
        low, high = given["bounds"]
        e = _exp(u * (high - low) / ((1 - low) * (high - 1)))
        free = (low * (high - 1) + high * (1 - low) * e) / (high - 1 + (1 - low) * e)
        formula = "the logit distance at u"
    else:
        formula, free = ("exp(u)", _exp(u)) if calfun == "raking" else ("1 + u", 1 + u)
    account.say(f"u = {precise(u)}, and g = {formula} = {precise(free)}")
    return float(free)


def _exp(power: float) -> float:
    """Limited as in the step's SQL."""
    return math.exp(min(max(power, -100), 100))
