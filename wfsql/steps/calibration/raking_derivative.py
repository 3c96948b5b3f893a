"""Raking backwards: t − w x′B, where (Σ w x x′) B = Σ t x over the weights that no bound holds.

x marks a row's categories. B is also ∂θ/∂target, through which the targets that follow from weights act.
"""

from __future__ import annotations

from collections import Counter

from wfsql.core.derivative import AT_BOUND, Derivative, inverse
from wfsql.core.step import Outcome
from wfsql.sql import macros_of, select
from wfsql.steps.calibration.margins import Margins

_template = macros_of("steps/calibration/raking_derivative")


def raking_derivative(outcome: Outcome, margins: Margins, side: str | None = None) -> Derivative:
    """The largest margin's block of the matrix is diagonal, so it is eliminated in SQL, however many cells it has.

    `side` is the rows' column that is 0 for a weight between its bounds.
    """
    workspace, size = outcome.workspace, len(margins.counts)
    rows = {"rows": outcome.rows, "w": outcome.columns["after"], "margins": margins.columns, "side": side}
    largest = Counter(count.margin for count in margins.counts).most_common(1)[0][0]
    query = _template("crossed", targets=margins.targets, largest=largest, **rows)
    crossed = workspace.table("crossed", query, "The weight that each two categories share.")
    links = [_template("eliminate", crossed=crossed)]
    if len(margins.columns) > 1:
        solved = inverse(workspace, workspace.view("complement", _template("complement", crossed=crossed)))
        links += [_template("solve", crossed=crossed, inverse=solved), _template("substitute", crossed=crossed)]
    entries, reference = _template("backward", **rows), None
    if goals := margins.full_sample_goals:
        nodes = {"goals": goals, "size": size}
        first = margins.first_of_reference if margins.pairing else None
        links.append(_template("to_goals", first=first, is_sized=margins.is_sized, **nodes))
        if margins.keeps_missing:
            context = {"rows": outcome.rows, "w": outcome.columns["before"], "margins": margins.columns}
            entries = _template("with_skipped", entries=entries, **context, **nodes)
        if margins.pairing:
            theirs = margins.pairing.reference.rows.relation
            reference = _template("of_reference", rows=theirs, margins=margins.reference_columns, **nodes)
    if not side:
        return Derivative(entries, links, reference=reference)
    shares = select(outcome.rows, AT_BOUND, f"{outcome.columns['after']} <> 0 AND {side} <> 0")
    return Derivative(entries, links, shares, held=("thresholds", "bounds"), reference=reference)
