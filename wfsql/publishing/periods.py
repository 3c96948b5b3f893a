"""Reads the periods of a published run. Each table holds all periods, and a period's run reads its own rows of them."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from wfsql.core.sources import Column
from wfsql.core.workspace import Workspace
from wfsql.errors import DataError, located
from wfsql.estimates.estimator import EstimateRow
from wfsql.publishing.loading import Loader, load_run, published_relation
from wfsql.publishing.manifest import internal_name
from wfsql.publishing.stacks import KEY, LINE, one_period
from wfsql.recipe.earlier import EarlierRun
from wfsql.running.periods import choose_period
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.sql import Relation, select

COMBINATION = "wfsql_combination"


@dataclass(frozen=True)
class Period:
    """What is kept with a period: where its rows are, and what tells whether it must be computed again."""

    label: str
    prefix: str  # a name under which `load` finds it
    fingerprint: str
    recipe_hash: str
    reads: Sequence[tuple[int, bool]]
    column: Column
    # By suffix: whether the relation has the period's column already.
    public: Mapping[str, bool]
    # In format 1 a period was a run of its own under its prefix, and had neither of these.
    key: int | None = None
    # By the suffix of each of its tables: the name under which each column is stored.
    tables: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def stack_name(name: str, suffix: str) -> str:
    """The table for all periods of what a single run would publish as `name + suffix`."""
    return name + suffix if suffix.startswith("__") else internal_name(name, "all" + suffix)


def published_periods(workspace: Workspace, name: str) -> dict[str, Period]:
    engine = workspace.engine
    found = {(each.name, each.kind) for each in engine.existing()}
    for index, kind in ((internal_name(name, "waves"), "table"), (internal_name(name, "periods"), "view")):
        if (engine.catalog_name(index), kind) in found:
            source = published_relation(workspace, index)
            rows = workspace.records(select(source, ["state"]))
            states = (json.loads(row["state"]) for row in rows)
            known = Period.__dataclass_fields__.keys() - {"column"}
            return {
                state["label"]: Period(column=Column(**state["column"]), **{k: state[k] for k in known & state.keys()})
                for state in states
            }
    return {}


class StoredPeriods:
    """Builds the runs of published periods. Each small table is read once for all of `periods`."""

    def __init__(self, workspace: Workspace, name: str, periods: Sequence[Period]) -> None:
        self.workspace = workspace
        self.name = name
        self._keys = [period.key for period in periods]
        self._read: dict[str, dict[Any, list[dict[str, Any]]]] = {}

    def run(self, period: Period) -> Run:
        """It goes by the name that people know."""
        run = _PeriodLoader(self, period).run() if period.key else load_run(self.workspace, period.prefix)
        return replace(run, origin=run.origin and replace(run.origin, name=f"{self.name}, {period.label}"))

    def records(self, table: str, by: str) -> Mapping[Any, list[dict[str, Any]]]:
        if table not in self._read:
            source = published_relation(self.workspace, table)
            if by == KEY:
                source = self.workspace.where(source, f"{KEY} IN ({', '.join(map(str, self._keys))})")
            self._read[table] = defaultdict(list)
            for row in sorted(self.workspace.records(source), key=lambda row: row.get(LINE) or 0):
                self._read[table][row.pop(by)].append(row)
        return self._read[table]


class _PeriodLoader(Loader):
    def __init__(self, stored: StoredPeriods, period: Period) -> None:
        self._stored = stored
        self._period = period
        super().__init__(stored.workspace, stored.name)

    def _relation(self, name: str) -> Relation:
        suffix = name.removeprefix(self.name)
        assert self._period.key
        table = published_relation(self.workspace, stack_name(self.name, suffix))
        return one_period(table, self._period.key, self._period.tables[suffix])

    def _rows(self, name: str) -> list[dict[str, Any]]:
        suffix = name.removeprefix(self.name)
        if suffix == "_runs":
            return self._stored.records(name, self._period.column.name)[self._period.label]
        rows = self._stored.records(stack_name(self.name, suffix), KEY)[self._period.key]
        return [{column: row[stored] for column, stored in self._period.tables[suffix].items()} for row in rows]


def load_published(workspace: Workspace, name: str, partition: Any) -> Run:
    """A run, or one of its periods."""
    if periods := published_periods(workspace, name):
        period = periods[choose_period(partition, sorted(periods), next(iter(periods.values())).column)]
        return StoredPeriods(workspace, name, [period]).run(period)
    if partition is not None:
        raise DataError(f"no run with partition_by is published under the name {name!r}. Check it, or omit partition.")
    if whole := name.rpartition("__p")[0]:
        for period in published_periods(workspace, whole).values():
            if period.prefix == name:
                return StoredPeriods(workspace, whole, [period]).run(period)
    return load_run(workspace, name)


def earlier_run(workspace: Workspace, recipe: RecipeSpec) -> Run | None:
    """The published run that a panel's wave goes on from."""
    if not isinstance(recipe.base_weight, EarlierRun):
        return None
    declared = recipe.base_weight.declared
    with located(recipe.place("base_weight")):
        if declared.run.casefold() == recipe.title.casefold():
            raise DataError(
                f"this recipe would replace {recipe.base_weight}, which it goes on from. Give it another name."
            )
        return load_published(workspace, declared.run, declared.partition)


def published_combinations(workspace: Workspace, name: str) -> dict[str, list[EstimateRow]]:
    """The rows that span periods, by the key of their combination."""
    found = defaultdict(list)
    for row in workspace.records(published_relation(workspace, internal_name(name, "combined")), LINE):
        found[row[COMBINATION]].append(EstimateRow(**{each.name: row[each.name] for each in fields(EstimateRow)}))
    return found
