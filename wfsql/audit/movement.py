"""Pairs the units of two runs by their ids, and measures how far their weights and values moved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wfsql.audit.changes import NOISE, Pair, numbered, side_by_side
from wfsql.audit.groupings import Crossed, Grouping, Linked, step_groupings
from wfsql.audit.unit import sample_binder
from wfsql.core.binding import NUMERIC_KINDS
from wfsql.core.sample import ROW_NUMBER
from wfsql.core.sources import Column
from wfsql.core.workspace import Workspace
from wfsql.running.run import Run
from wfsql.sql import Query, Relation, Sql, select

_FURTHEST_UNITS = 5
_COLUMNS_AT_ONCE = 20


@dataclass(frozen=True)
class WeightChange:
    n_both: int
    n_only_a: int
    n_only_b: int
    n_moved: int  # of those in both
    n_dropped: int  # with a weight in A, and 0 in B
    n_restored: int
    sum_a: float
    sum_b: float
    moved: float  # the sum of |B - A|, with 0 for a unit that a run lacks
    # Of B / A, among the units that have a weight in both.
    ratio_min: float | None
    ratio_p05: float | None
    ratio_median: float | None
    ratio_p95: float | None
    ratio_max: float | None


@dataclass(frozen=True)
class UnitChange:
    id: str
    weight_a: float
    weight_b: float


@dataclass(frozen=True)
class ColumnChange:
    column: str
    change: str  # added, removed or changed
    n: int | None  # the units whose value changed


@dataclass
class CellChange:
    """The final weights of the units that are in the cell in either run, and the step's own factors for it."""

    step: str
    cell: str
    n: int = 0
    sum_a: float = 0.0
    sum_b: float = 0.0
    moved: float = 0.0
    factor_a: float | None = None
    factor_b: float | None = None


class _Side:
    """One run, whose rows are copied to the workspace of the comparison."""

    def __init__(self, run: Run, workspace: Workspace, ids: Sequence[str]) -> None:
        self.run = run
        self.workspace = workspace
        self.binder = sample_binder(run)
        texts = [value.text for value in self.binder.columns(ids)]
        steps = run.adjustments
        links = [column for step in steps for column in (step.cell_column, *step.target_columns) if column]
        context = {"rows": run.rows, "ids": texts, "stage": run.last_stage, "links": list(dict.fromkeys(links))}
        self.rows = self._copy(Query("audit/movement:side", inputs=self.binder.inputs(row_no=ROW_NUMBER), **context))

    def _copy(self, query: Sql) -> Relation:
        return self.workspace.upload("side", self.run.workspace.fetch(query))

    def values(self, columns: Sequence[Sql]) -> Relation:
        named = {"row_no": "row_no"} | {f"v{i}": column for i, column in enumerate(columns)}
        return self._copy(select(self.binder.inputs(row_no=ROW_NUMBER), named))

    def cells(self, grouping: Grouping | None) -> tuple[Relation | None, list[str]]:
        """A relation of the rows, and its columns that hold their cells."""
        if isinstance(grouping, Crossed):
            return self.values([each.text for each in grouping.values]), [f"v{i}" for i in range(len(grouping.values))]
        return (self.rows, [grouping.column]) if isinstance(grouping, Linked) else (None, [])


def can_pair(a: Run, b: Run) -> bool:
    return {name.casefold() for name in a.sample.ids} == {name.casefold() for name in b.sample.ids}


class Movement:
    def __init__(self, a: Run, b: Run, workspace: Workspace) -> None:
        self.workspace = workspace
        self.a, self.b = _Side(a, workspace, a.sample.ids), _Side(b, workspace, a.sample.ids)
        query = Query("audit/movement:pairs", a=self.a.rows, b=self.b.rows, ids=len(a.sample.ids), noise=NOISE)
        self.pairs = workspace.table("pairs", query)

    def overall(self) -> WeightChange:
        return WeightChange(**self.workspace.records(Query("audit/movement:overall", pairs=self.pairs))[0])

    def furthest(self) -> list[UnitChange]:
        query = Query("audit/movement:furthest", pairs=self.pairs, most=_FURTHEST_UNITS)
        return [UnitChange(**row) for row in self.workspace.records(query)]

    def columns(self) -> list[ColumnChange]:
        """The sample's columns that came or went, and those whose values differ for units that both runs have."""
        old, new = ({each.name.casefold(): each for each in side.run.sample.table.columns} for side in (self.a, self.b))
        changes = [ColumnChange(each.name, "removed", None) for key, each in old.items() if key not in new]
        changes += [ColumnChange(each.name, "added", None) for key, each in new.items() if key not in old]
        shared = [(each, new[key]) for key, each in old.items() if key in new]
        for start in range(0, len(shared), _COLUMNS_AT_ONCE):
            part = shared[start : start + _COLUMNS_AT_ONCE]
            counts = zip(part, self._changed_values(part), strict=True)
            changes += [ColumnChange(column.name, "changed", n) for (_, column), n in counts if n]
        return changes

    def _changed_values(self, columns: Sequence[tuple[Column, Column]]) -> list[int]:
        def comparable(side: _Side, own: int) -> Relation:
            values = []
            for pair in columns:
                value, kinds = side.binder.column(pair[own].name), {each.kind for each in pair}
                # Engines spell fractions differently, and a double cannot hold every whole number.
                values.append(value.number if kinds <= set(NUMERIC_KINDS) and kinds != {"int"} else value.text)
            return side.values(values)

        with self.workspace.temporary():
            a, b = comparable(self.a, 0), comparable(self.b, 1)
            query = Query("audit/movement:changed_values", pairs=self.pairs, a=a, b=b, size=len(columns))
            return list(self.workspace.records(query)[0].values())

    def cells(self, steps: Sequence[Pair], by: Sequence[str]) -> list[CellChange]:
        changes: list[CellChange] = []
        for i, j in steps:
            old, new = step_groupings(self.a.run, i, self.a.binder), step_groupings(self.b.run, j, self.b.binder)
            key = self.b.run.recipe.steps[j - 1].key if j else self.a.run.recipe.steps[(i or 0) - 1].key
            for _, of_a, of_b in side_by_side(old, new):
                changes += self._cells(numbered("step", (i, j), key), of_a, of_b)
        if by:
            changes += self._cells("by", *(Crossed(side.binder.columns(by)) for side in (self.a, self.b)))
        return changes

    def _cells(self, step: str, of_a: Grouping | None, of_b: Grouping | None) -> Iterator[CellChange]:
        with self.workspace.temporary():
            (a, columns_a), (b, columns_b) = self.a.cells(of_a), self.b.cells(of_b)
            query = Query("audit/movement:by_cell", pairs=self.pairs, a=a, b=b, of_a=columns_a, of_b=columns_b)
            rows = self.workspace.records(query)
        found: dict[str, CellChange] = {}
        for row in rows:
            labels = {
                grouping.label([row[f"{side}{i}"] for i in range(len(columns))])
                for side, grouping, columns in (("a", of_a, columns_a), ("b", of_b, columns_b))
                if grouping and row[f"in_{side}"]
            }
            for label in filter(None, labels):
                change = found.setdefault(label, CellChange(step, label))
                change.n += row["n"]
                change.sum_a += row["sum_a"]
                change.sum_b += row["sum_b"]
                change.moved += row["moved"]
        factors_a, factors_b = (
            {c.cell: c.factor for c in each.cells.values()} if each else {} for each in (of_a, of_b)
        )
        for label, change in sorted(found.items()):
            change.factor_a, change.factor_b = factors_a.get(label), factors_b.get(label)
            yield change
