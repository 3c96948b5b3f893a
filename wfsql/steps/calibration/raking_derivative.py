"""Raking backwards: t − w x′B, where (Σ w x x′) B = Σ t x, and x marks a row's categories."""

from __future__ import annotations

from collections import Counter

from wfsql.core.derivative import Derivative, inverse
from wfsql.core.step import Outcome
from wfsql.sql import Query
from wfsql.steps.calibration.margins import Margins


def _template(macro: str, **context: object) -> Query:
    return Query(f"steps/calibration/raking:{macro}", **context)


def raking_derivative(outcome: Outcome, margins: Margins) -> Derivative:
    """The largest margin's block of the matrix is diagonal, so it is eliminated in SQL, however many cells it has."""
    workspace = outcome.workspace
    rows = {"rows": outcome.rows, "w": outcome.columns["after"], "margins": margins.columns}
    largest = Counter(count.margin for count in margins.counts).most_common(1)[0][0]
    query = _template("crossed", targets=margins.targets, largest=largest, **rows)
    crossed = workspace.table("crossed", query, "The weight that each two categories share.")
    links = [_template("eliminate", crossed=crossed)]
    if len(margins.columns) > 1:
        solved = inverse(workspace, workspace.view("complement", _template("complement", crossed=crossed)))
        links += [_template("solve", crossed=crossed, inverse=solved), _template("substitute", crossed=crossed)]
    return Derivative(_template("backward", **rows), links)
