"""For each kind of step, the figures behind one unit's factor."""

from __future__ import annotations

import math
from collections.abc import Callable

from wfsql.audit import calibrations
from wfsql.audit.passage import Account, Passage
from wfsql.audit.text import precise
from wfsql.errors import counted
from wfsql.steps.response.propensity_report import FLOOR


def account_for(passage: Passage) -> Account:
    """A step that is not listed here still has its cell, and its own description."""
    step = passage.step
    account = Account(cell=passage.cell.cell if passage.cell else None)
    write = _WRITERS.get((step.key, step.method_name), _described)
    if step.key == "nonresponse" and not passage.is_kept:
        write = _nonrespondent
    write(passage, account)
    if account.cell == "(all)":
        account.cell = None
    return account


def _described(passage: Passage, account: Account) -> None:
    account.say(passage.step.summary())
    if cell := passage.cell:
        account.say(
            f"Its cell's weights sum to {precise(cell.weight_in)} before, and {precise(cell.weight_out)} after."
        )


def _where(passage: Passage) -> str:
    return "the whole sample" if not passage.cell or passage.cell.cell == "(all)" else f"[{passage.cell.cell}]"


def _dropped(passage: Passage, account: Account, condition: str, is_own: bool, reason: str) -> None:
    account.factor = 0.0
    if is_own:
        account.say(f"{reason} ({condition}).")
    else:
        cluster = passage.unit.described(passage.step.given["cluster"])
        account.say(f"{reason} by the rule for clusters: for another member of [{cluster}], {condition}.")


def _nonrespondent(passage: Passage, account: Account) -> None:
    condition = passage.step.given["respondent"]
    is_own = not passage.unit.holds(condition)
    _dropped(passage, account, f"{condition} is false", is_own, "It is a nonrespondent")
    if passage.cell and passage.cell.sum_kept == 0:
        account.say(f"Nobody responded in {_where(passage)}, so its weight is lost.")
    else:
        account.say("Respondents take over its weight.")


def _unknown_eligibility(passage: Passage, account: Account) -> None:
    if passage.is_kept:
        _redistributed(passage, account, "resolved")
        return
    condition = passage.step.given["unknown"]
    _dropped(passage, account, f"{condition} is true", passage.unit.holds(condition), "Its eligibility is unknown")
    if passage.cell and passage.cell.sum_kept == 0:
        account.say(f"No unit is resolved in {_where(passage)}, so its weight is lost.")
    else:
        account.say(f"The resolved units of {_where(passage)} take over its weight.")


def _ineligible(passage: Passage, account: Account) -> None:
    condition = passage.step.given["ineligible"]
    if passage.is_kept:
        account.factor = 1.0
        account.say(f"It is eligible ({condition} is false), and keeps its weight.")
    else:
        _dropped(passage, account, f"{condition} is true", True, "It is ineligible")


def _redistributed(passage: Passage, account: Account, kept: str = "responding") -> None:
    cell = passage.cell
    assert cell and cell.sum_all is not None
    members, where = [cell], _where(passage)
    if cell.merged_into:
        cells = passage.unit.run.findings.cells
        members = [each for each in cells if each.stage == cell.stage and each.merged_into == cell.merged_into]
        account.say(f"Its cell was merged with others into the class [{cell.merged_into}].")
        where = "that class"
    noun = "cluster" if passage.step.given.get("cluster") else "unit"
    account.say(
        f"In {where}, the weight of {counted(sum(each.n for each in members), noun)} "
        f"goes to {counted(sum(each.n_kept for each in members), f'{kept} one')}"
        + (". A cluster counts once, at its mean weight." if noun == "cluster" else ".")
    )
    if cell.sum_kept:
        account.factor = cell.sum_all / cell.sum_kept
        account.say(f"all {precise(cell.sum_all)} / {kept} {precise(cell.sum_kept)} = {precise(account.factor)}")
    else:
        account.factor = 0.0
        account.say("The weights of those sum to 0, so the cell's weight is lost.")


def _propensity(passage: Passage, account: Account) -> None:
    step, p = passage.step, passage.unit.row[f"s{passage.stage}_propensity"]
    who = "its cluster" if step.given.get("cluster") else "it"
    folds = ", fitted on the other folds," if step.given.get("crossfit") else ""
    account.say(
        f"The {step.given.get('engine', 'logit')} model of response on {step.given['formula'].text}{folds} "
        f"gives {who} the propensity p = {precise(p)}."
    )
    if p <= FLOOR:
        account.bound = "floor"
        account.say("That is the floor of p. The model's own figure is no higher.")
    if passage.cell:
        _redistributed(passage, account)
    else:
        account.factor = 1 / p
        account.say(f"1 / {precise(p)} = {precise(account.factor)}")


def _selection(passage: Passage, account: Account) -> None:
    given, unit = passage.step.given, passage.unit
    if "prob" in given:
        top, bottom = 1.0, unit.number(given["prob"])
        account.say(f"It was selected with the probability {given['prob']} = {precise(bottom)}.")
    else:
        top, bottom = unit.number(given["n_eligible"]), unit.number(given.get("n_selected", "1"))
        account.say(f"It is among {precise(bottom)} selected of {given['n_eligible']} = {precise(top)}.")
    account.factor = top / bottom
    account.say(f"{precise(top)} / {precise(bottom)} = {precise(account.factor)}")


def _clamped(passage: Passage, account: Account) -> None:
    is_relative = bool(passage.details("bounds_times_base_weight"))
    _, found = passage.cell_details("bounds_times_base_weight" if is_relative else "bounds")
    scale = passage.unit.weight(0) if is_relative else 1.0
    bounds = {name: bound * scale for name in ("floor", "cap") if (bound := found.get(name)) is not None}
    limits = " and ".join(
        f"the {name} is {precise(bound)}" + (f" ({precise(bound / scale)} × its base weight)" if is_relative else "")
        for name, bound in bounds.items()
    )
    account.say(f"In {_where(passage)}, {limits}.")
    account.bound = next((name for name, bound in bounds.items() if passage.ends_at(bound)), None)
    if account.bound:
        bound = bounds[account.bound]
        was_inside = bounds.get("floor", -math.inf) < passage.before < bounds["cap"]
        account.factor = bound / passage.before
        account.say(
            f"It is held at the {account.bound}{', which sharing the excess took it to' if was_inside else ''}: "
            f"{precise(bound)} / {precise(passage.before)} = {precise(account.factor)}"
        )
        return
    assert passage.cell and passage.cell.factor is not None
    multiplier, shift = passage.cell.factor, (found["shift"] or 0) * scale
    account.factor = multiplier + shift / passage.before
    if multiplier == 1 and not shift:
        account.say("It met no bound, and no excess came to it.")
        return
    account.say(
        f"It is not held. {counted(int(found['n_at_cap'] or 0), 'weight is', 'weights are')} at the cap and "
        f"{int(found['n_at_floor'] or 0):,} at the floor, and the others share the net excess: "
        + (f"each gets {precise(shift)} more." if shift else f"each is multiplied by {precise(multiplier)}.")
    )


def _rescaled(passage: Passage, account: Account) -> None:
    cell = passage.cell
    assert cell and cell.sum_all and cell.sum_kept
    account.factor = cell.sum_all / cell.sum_kept
    goal = "the given total" if passage.step.given.get("total") else "their number"
    account.say(f"The weights of {_where(passage)} are scaled to sum to {goal}.")
    account.say(f"wanted {precise(cell.sum_all)} / found {precise(cell.sum_kept)} = {precise(account.factor)}")


def _rounded(passage: Passage, account: Account) -> None:
    given = passage.step.given
    direction = "up" if passage.after > passage.before else "down"
    rule = "to keep the total, the largest remainders go up" if given.get("method") == "preserve_total" else "nearest"
    account.say(
        f"{precise(passage.before)} needs no rounding."
        if passage.after == passage.before
        else f"{precise(passage.before)} is rounded {direction} to {precise(passage.after)}, "
        f"a multiple of {precise(10.0 ** -given.get('digits', 0))} ({rule})."
    )


def _asserted(passage: Passage, account: Account) -> None:
    account.factor = 1.0
    account.say("A check of the whole sample, which changes no weight.")


_WRITERS: dict[tuple[str, str], Callable[[Passage, Account], None]] = {
    ("unknown_eligibility", ""): _unknown_eligibility,
    ("drop_ineligible", ""): _ineligible,
    ("select_within", ""): _selection,
    ("nonresponse", "weighting_class"): _redistributed,
    ("nonresponse", "calibration"): calibrations.linear,
    ("nonresponse", "propensity"): _propensity,
    ("model_calibration", ""): calibrations.with_models,
    ("calibrate", "raking"): calibrations.raking,
    ("calibrate", "poststratify"): calibrations.raking,
    ("calibrate", "linear"): calibrations.linear,
    ("trim", ""): _clamped,
    ("trim_weights", ""): _clamped,
    ("trim_calibrated", ""): calibrations.trimmed,
    ("rescale", ""): _rescaled,
    ("round", ""): _rounded,
    ("assert", ""): _asserted,
}
