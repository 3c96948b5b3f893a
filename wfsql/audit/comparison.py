"""What changed between two runs, A and B."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import pyarrow as pa

from wfsql.audit import changes
from wfsql.audit.changes import Change, EstimateChange, TargetChange
from wfsql.audit.comparison_text import Differences, comparison_text
from wfsql.audit.movement import CellChange, ColumnChange, Movement, WeightChange, can_pair
from wfsql.audit.text import Shown
from wfsql.core.findings import Stage
from wfsql.core.workspace import Workspace
from wfsql.engines import connect
from wfsql.engines.base import Settings
from wfsql.errors import DataError, listing
from wfsql.running.run import Run
from wfsql.sql.arrow import from_records


class Comparison(Shown):
    """Its text shows the largest changes. Its Arrow tables have them all."""

    def __init__(self, differences: Differences) -> None:
        self._found = differences

    def text(self, top: int = 10) -> str:
        return comparison_text(self._found, top)

    def recipe(self) -> pa.Table:
        return from_records(Change, self._found.recipe)

    def sources(self) -> pa.Table:
        """The sources whose fingerprints differ."""
        return from_records(Change, self._found.sources)

    def columns(self) -> pa.Table:
        """The columns of the sample that differ."""
        return from_records(ColumnChange, self._found.columns)

    def targets(self) -> pa.Table:
        return from_records(TargetChange, self._found.targets)

    def weights(self) -> pa.Table:
        """One row, or none if the runs have different id columns."""
        return from_records(WeightChange, filter(None, [self._found.weights]))

    def cells(self) -> pa.Table:
        return from_records(CellChange, self._found.cells)

    def estimates(self) -> pa.Table:
        return from_records(EstimateChange, self._found.estimates)


def compare(a: Run, b: Run, by: Sequence[str] = ()) -> Comparison:
    old, new = changes.recorded(a), changes.recorded(b)
    steps = changes.aligned(old.steps, new.steps, "key")
    codes_a, codes_b = ({alert.code for alert in run.alerts} for run in (a, b))
    found = Differences(
        [_title(a), _title(b)],
        [a.sample.ids, b.sample.ids],
        changes.recipe_changes(old, new),
        changes.source_changes(a, b),
        changes.software_changes(a, b),
        changes.target_changes(a, b, steps),
        [(_stage(a, i), _stage(b, j)) for i, j in [(0, 0), *steps]],
        [sorted(codes_a - codes_b), sorted(codes_b - codes_a)],
        changes.estimate_changes(a, b),
    )
    if not can_pair(a, b):
        if by:
            raise DataError(
                f"by needs the same id in both runs, but they have {' and '.join(map(listing, found.ids))}."
            )
        return Comparison(found)
    settings = a.workspace.engine.settings
    with closing(Workspace(connect(None, Settings(None, settings.threads, settings.memory_limit)))) as workspace:
        moved = Movement(a, b, workspace)
        units, columns, cells = moved.furthest(), moved.columns(), moved.cells(steps, by)
        return Comparison(replace(found, weights=moved.overall(), units=units, columns=columns, cells=cells))


def _stage(run: Run, number: int | None) -> Stage | None:
    return None if number is None else run.findings.stages[number]


def _title(run: Run) -> str:
    if not run.origin:
        return f"{run.recipe.title}, not published"
    return f"{run.origin.name}, run at {run.origin.record['run_at']:%Y-%m-%d %H:%M:%S} UTC"
