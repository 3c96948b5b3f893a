"""Clamp passes: weights outside their bounds are set to them, and the rest share the excess."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any

from wfsql.core.binding import Value
from wfsql.core.derivative import Derivative
from wfsql.core.findings import Cell, cell_listing, figure, precise
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Outcome, Plan
from wfsql.core.weights import Weights
from wfsql.errors import counted
from wfsql.sql import Query, Relation, macros_of
from wfsql.steps.unrolled import Bounds, clamped
from wfsql.steps.watches import alert_on_missing_values, watch_mass

_template = macros_of("steps/finishing/clamping")


class Clamping(Plan):
    by: Sequence[Value] = ()
    # Bounds are on the weight over this column: the replicate factor `f`, or the base weight `w0`, which holds it.
    scale = "f"
    sharing: str | None = "proportional"  # or "uniform", or None to only clamp
    maxit: int
    is_strict = True
    finds_thresholds = False  # from the weights themselves

    @abstractmethod
    def bounds(self, weights: Weights, units: Relation) -> Relation:
        """`rep`, `cell`, `low` and `high`, from units that have `rep`, `cell`, `n`, and z: the weight over `scale`."""

    @abstractmethod
    def rule(self) -> Bounds:
        """The same bounds, for compiled SQL that cannot loop."""

    def prepare(self, rows: Rows) -> Adjustment:
        self.place = rows.place
        self.cells = rows.cells("cell", self.by)
        self.cell = self.cells.column if self.by else None
        sql = partial(_template, "apply", cell=self.cell, scale=self.scale)
        return Adjustment(sql, (self.cell,) if self.cell else (), proportional=False, cell_column=self.cells.column)

    def fit(self, weights: Weights) -> Fitted:
        workspace = weights.workspace
        source = weights.units(*(key for key in (self.cell, self.scale) if key and key != "f")).weights
        units = workspace.view("scaled", _template("scaled", units=source, cell=self.cell, scale=self.scale))
        context = {"units": units, "sharing": self.sharing, "maxit": self.maxit, "is_grouped": bool(self.cell)}
        passes = workspace.loop(
            "clamps",
            _template("start", bounds=self.bounds(weights, units)),
            lambda previous: _template("clamp_pass", previous=previous, **context),
            "Which weights are held at a bound, and how the others grow to take up the excess.",
        )
        return Fitted({"clamps": passes})

    def _for_compiled_sql(self, outcome: Outcome, needed: int) -> None:
        clamps, cell = outcome.fitted.tables["clamps"], self.cells.column
        rule: dict[str, Any] = {"scale": self.scale, "sharing": self.sharing, "needed": needed, "maxit": self.maxit}
        clamps.in_one_pass = partial(clamped, rule=self.rule(), cell=cell, place=self.place, **rule)
        watch_mass(outcome, cell, self.cells.values)
        if self.is_strict:
            outside = Query("steps/watches:outside", clamps=clamps, cell=cell, scale=self.scale, **outcome.columns)
            message = "weights are still outside the bounds. Raise maxit."
            outcome.workspace.watch(outcome.stage, "not_converged", outside, message)

    def backward(self, outcome: Outcome) -> Derivative:
        context = {"clamps": outcome.fitted.tables["clamps"], "cell": self.cells.column, "scale": self.scale}
        query = _template("freedom", **context, **outcome.columns)
        units = outcome.workspace.view("freedom", query, "Which weights the bounds left free.")
        return Derivative(
            _template("backward", units=units, sharing=self.sharing) if self.sharing else None,
            shares=_template("shares", units=units),
            held=("thresholds", "bounds") if self.finds_thresholds else ("bounds",),
        )

    def report(self, outcome: Outcome) -> None:
        context = {"clamps": outcome.fitted.tables["clamps"], "cell": self.cells.column, "scale": self.scale}
        found = outcome.workspace.records(_template("effects", **context, **outcome.columns), "cell")
        changed = {}
        for row in found:
            label, before, after = self.cells.labels[row["cell"]], row["weight_in"], row["weight_out"]
            counts = (row["n"], row["n_kept"], before, after, row["multiplier"])
            outcome.findings.cells.append(Cell(outcome.stage, label, *counts, None, None, None, row["cell"]))
            outcome.detail(
                "bounds" if self.scale == "f" else "bounds_times_base_weight",
                label,
                cell_id=row["cell"],
                floor=row["low"] if row["low"] > -math.inf else None,
                cap=row["high"],
                **{name: row[name] for name in ("n_at_floor", "n_at_cap", "weight_cut", "weight_raised", "shift")},
            )
            if abs(after - before) > 1e-9 * abs(before):
                changed[label] = after - before
        needed = max(row["passes"] for row in found)
        outcome.detail("convergence", iterations=needed)
        self._for_compiled_sql(outcome, needed)
        if changed:
            cause = (
                "no unit was left inside the bounds to take up the rest" if self.sharing else "redistribute is false"
            )
            where = f" in {cell_listing(changed)}" if self.by else ""
            outcome.warn("mass_lost", f"The sum of weights changed by {figure(sum(changed.values()))}{where}: {cause}.")
        if self.is_strict and (outside := sum(row["n_outside"] for row in found)):
            outcome.warn(
                "not_converged",
                f"After {counted(self.maxit, 'pass', 'passes')}, {counted(outside, 'weight is', 'weights are')} still "
                "outside the bounds. Raise maxit.",
            )
        alert_on_missing_values(outcome, self.cells)


def account_of_clamp(passage: Passage, account: Account) -> None:
    is_relative = bool(passage.details("bounds_times_base_weight"))
    _, found = passage.cell_details("bounds_times_base_weight" if is_relative else "bounds")
    scale = passage.unit.weight(0) if is_relative else 1.0
    bounds = {name: bound * scale for name in ("floor", "cap") if (bound := found.get(name)) is not None}
    limits = " and ".join(
        f"the {name} is {precise(bound)}" + (f" ({precise(bound / scale)} × its base weight)" if is_relative else "")
        for name, bound in bounds.items()
    )
    account.say(f"In {passage.where}, {limits}.")
    account.bound = next((name for name, bound in bounds.items() if passage.ends_at(bound)), None)
    if account.bound:
        was_inside = bounds.get("floor", -math.inf) < passage.before < bounds["cap"]
        how = ", which sharing the excess took it to" if was_inside else ""
        account.divide(bounds[account.bound], passage.before, f"It is held at the {account.bound}{how}: {{}} / {{}}")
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
