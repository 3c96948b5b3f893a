"""Findings that belong to no one kind of step."""

from __future__ import annotations

import difflib
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from wfsql.core.binding import MOST_SPELLINGS, Binder, Value
from wfsql.core.findings import MOVED, Alert, Stage, Target, describe_miss
from wfsql.core.rows import Rows
from wfsql.core.step import Outcome, Step
from wfsql.errors import DataError, counted, listing
from wfsql.sql import Query


def unmatched_values(binder: Binder, stage: int, tested: Sequence[tuple[Value, str]]) -> list[Alert]:
    """A condition that tests for a text that no row has is valid SQL, but is more likely a slip of the pen."""
    alerts = []
    for value in dict.fromkeys(value for value, _ in tested):
        found = binder.spellings(value)
        texts = dict.fromkeys(text for each, text in tested if each == value)
        untested = {each.casefold(): each for each in found if each not in texts}
        for text in texts if len(found) < MOST_SPELLINGS else ():
            if text not in found:
                close = difflib.get_close_matches(text.casefold(), untested, n=1, cutoff=0.8)
                # A column with many values may hold names, which do not belong in an alert.
                known = f" It has: {listing(map(repr, sorted(found)))}." if len(found) <= 20 else ""
                hint = f" Did you mean {untested[close[0]]!r}?" if close else known
                message = f"A condition tests {value.label} for {text!r}, which no row has.{hint}"
                alerts.append(Alert(stage, "warning" if close else "note", "unmatched_value", message))
    return alerts


def stage_statistics(rows: Rows, steps: Sequence[Step]) -> tuple[list[Stage], list[int]]:
    """Kish's figures for each stage, and its count of negative weights."""
    found = rows.workspace.records(Query("core/rows:stage_statistics", rows=rows.relation, stages=len(steps) + 1))[0]
    stages = []
    for stage, step in enumerate([None, *steps]):
        if not math.isfinite(found[f"squares{stage}"]):
            raise DataError(f"the weights of stage {stage} are too large to work with. Check its inputs' scale.")
        method = (step.method_name or getattr(step, "method", None)) if step else None
        stages.append(Stage.of(stage, step.key if step else "base", method, found))
    return stages, [found[f"negative{stage}"] for stage in range(len(stages))]


def alert_on_negative_weights(outcome: Outcome, negatives: Sequence[int]) -> None:
    if negatives[outcome.stage] > negatives[outcome.stage - 1]:
        outcome.warn(
            "negative_weights",
            f"{counted(negatives[outcome.stage], 'weight is', 'weights are')} negative, down to "
            f"{outcome.findings.stages[outcome.stage].min_weight:.4g}. Use bounds, or calfun: raking.",
        )


def final_total(target: Target, steps: Sequence[Step], stages: Sequence[Stage]) -> float:
    """What the last weights give for a target, on the scale of its own stage: rescaling keeps the shares."""
    domains = {name.casefold() for name in steps[target.stage - 1].domains}
    scale, keeps_shares = 1.0, True
    for step, (before, after) in zip(steps[target.stage :], pairwise(stages[target.stage :]), strict=True):
        if (cells := step.rescaled_cells) is not None and before.sum_weights:
            scale *= after.sum_weights / before.sum_weights
        keeps_shares &= cells is not None and domains >= {name.casefold() for name in cells}
    return target.achieved if keeps_shares else target.final / scale


def alert_on_final_targets(outcome: Outcome, steps: Sequence[Step]) -> None:
    moved, is_rescaled = [], False
    for target in outcome.findings.targets:
        if target.stage == outcome.stage and target.met:
            final = final_total(target, steps, outcome.findings.stages)
            if abs(final - target.achieved) > 1e-11 * abs(final) and (gap := abs(target.off_by(final))) > MOVED:
                moved.append(replace(target, achieved=final, gap=gap))
                is_rescaled |= final != target.final
    if moved:
        rescaled = ", rescaling aside," if is_rescaled else ""
        outcome.warn("targets_missed", f"Later steps moved the weights, so in the end{rescaled} {describe_miss(moved)}")
