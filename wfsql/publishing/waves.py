"""Publishes each period as a run under a prefix of its own, and the public relations as views of them all."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa

from wfsql.core.findings import Alert
from wfsql.core.sources import Column
from wfsql.core.workspace import Workspace
from wfsql.engines.base import Item
from wfsql.errors import DataError
from wfsql.publishing.calls import Home
from wfsql.publishing.loading import load_run
from wfsql.publishing.macros import MACROS, passed_on
from wfsql.publishing.manifest import internal_name
from wfsql.publishing.publication import Publication
from wfsql.running.periods import Periods, choose_period
from wfsql.running.run import Run
from wfsql.sql import Name, Query, Raw, Relation, Sql, Text
from wfsql.sql.arrow import from_records, from_rows

_PARTITION_COLUMNS = ("n_rows", "computed_at", "fingerprint", "prefix")


@dataclass(frozen=True)
class Period:
    """What is kept with a period, to tell whether it must be computed again."""

    label: str
    prefix: str
    fingerprint: str
    recipe_hash: str
    reads: Sequence[tuple[int, bool]]
    column: Column
    # By suffix: whether the relation has the period's column already.
    public: Mapping[str, bool]


def period_prefix(name: str, label: str) -> str:
    return internal_name(name, "p" + hashlib.sha256(label.encode()).hexdigest()[:10])


def published_relation(workspace: Workspace, name: str) -> Relation:
    return Relation("published", table=workspace.engine.published_name(name))


def published_periods(workspace: Workspace, name: str) -> dict[str, Period]:
    index = internal_name(name, "periods")
    if not any(each.name == index and each.owner == name for each in workspace.engine.existing()):
        return {}
    query = Query("core/relations:select", source=published_relation(workspace, index), columns={"state": "state"})
    states = [json.loads(row["state"]) for row in workspace.records(query)]
    return {state["label"]: Period(**{**state, "column": Column(**state["column"])}) for state in states}


def load_published(workspace: Workspace, name: str, partition: Any) -> Run:
    """A run, or one of its periods. A period goes by the name that people know, not by its prefix."""
    periods = published_periods(workspace, name)
    if periods:
        label = choose_period(partition, sorted(periods), next(iter(periods.values())).column)
        run = load_run(workspace, periods[label].prefix)
        return replace(run, origin=run.origin and replace(run.origin, name=f"{name}, {label}"))
    if partition is not None:
        raise DataError(f"no run with partition_by is published under the name {name!r}. Check it, or omit partition.")
    return load_run(workspace, name)


class WavesPublication:
    def __init__(self, periods: Periods, name: str) -> None:
        self.workspace = periods.workspace
        self.name = name
        self._periods = periods
        self._column = Name(periods.column.name)
        self._states: list[Period] = []
        self._items: list[Item] = []
        self._kept: list[str] = []
        self._records: list[tuple[Text, Sql]] = []

    def keep(self, period: Period) -> None:
        self._states.append(period)
        self._kept.append(f"{period.prefix}_")

    def add(self, label: str, run: Run, reads: Sequence[tuple[int, bool]]) -> None:
        prefix, public = period_prefix(self.name, label), {}
        for item in Publication(run, prefix).items:
            self._items.append(item)
            if item.kind == "log":
                self._require_free([name for name, _ in self.workspace.describe(Raw(str(item.content)))])
                self._records.append((Text(label), Raw(str(item.content))))
            elif item.kind != "macro" and not item.name.startswith(internal_name(prefix, "")):
                public[item.name.removeprefix(f"{prefix}_")] = self._layout(item, run)
        fingerprint = self._periods.fingerprint(label, reads)
        state = Period(label, prefix, fingerprint, run.recipe.digest(), reads, self._periods.column, public)
        self._states.append(state)
        texts = {"fingerprint": fingerprint, "prefix": prefix, "state": json.dumps(asdict(state))}
        query = Query(
            "publishing/waves:period",
            sample=run.sample.table.relation,
            column=self._column,
            texts={key: Text(text) for key, text in texts.items()},
            time=Text(datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S.%f")),
        )
        self._add(internal_name(prefix, "period"), "table", query)

    def _layout(self, item: Item, run: Run) -> bool:
        if isinstance(item.content, pa.Table):
            self._require_free(item.content.schema.names)
            return False
        columns: Sequence[str] = ()
        if item.name.endswith("_factors"):
            columns = run.replicated.design.columns if run.replicated else ()
        elif item.name.endswith(("_weights", "_history")):
            columns = run.sample.ids
        return self._column.name.casefold() in [name.casefold() for name in columns]

    def _require_free(self, columns: Sequence[str]) -> None:
        if self._column.name.casefold() in (*columns, "weight", *_PARTITION_COLUMNS):
            raise DataError(f"partition_by cannot be {self._column.name}: published tables use that name. Rename it.")

    def publish(self, shared_alerts: Sequence[Alert]) -> None:
        """In one transaction. Periods that were neither kept nor added are removed."""
        workspace, name = self.workspace, self.name
        periods = [published_relation(workspace, internal_name(each.prefix, "period")) for each in self._states]
        index = self._add(internal_name(name, "periods"), "view", Query("core/relations:union", sources=periods))
        self._add(
            f"{name}_partitions", "view", Query("publishing/waves:partitions", periods=index, column=self._column)
        )
        shared = internal_name(name, "alerts")
        self._items.append(Item(shared, "table", from_records(Alert, shared_alerts)))
        for suffix, layout in self._states[0].public.items():
            parts = [workspace.engine.published_name(f"{each.prefix}_{suffix}") for each in self._states]
            column = None if layout else self._column
            query = Query("publishing/waves:together", parts=list(zip(periods, parts, strict=True)), column=column)
            if suffix == "alerts":
                context = {"period": periods[0], "shared": published_relation(workspace, shared), "column": column}
                query = Query("publishing/waves:with_shared", together=query, **context)
            self._add(f"{name}_{suffix}", "view", query)
        if workspace.engine.has_macros:
            self._add_macros()
        if self._records:
            self._add(f"{name}_runs", "log", Query("publishing/waves:runs", records=self._records, column=self._column))
        kept = [each.name for each in workspace.engine.existing() if each.name.startswith(tuple(self._kept))]
        with workspace.section("publish", "publishing"), workspace.timed("publish"):
            workspace.engine.publish(name, self._items, [*kept, f"{name}_runs"])

    def _add_macros(self) -> None:
        anchor = internal_name(self.name, "publication")
        home = Home(self.workspace, anchor)
        self._items.append(Item(anchor, "table", from_rows({"publication": "str"}, [[home.token]])))
        periods = [home.reference(internal_name(each.prefix, "period")) for each in self._states]
        for kind, parameters in MACROS.items():
            arguments = passed_on(kind, home)
            calls = [home.reference(f"{each.prefix}_{kind}") + arguments for each in self._states]
            query = Query(
                "publishing/waves:together", parts=list(zip(periods, calls, strict=True)), column=self._column
            )
            guarded = Query("core/relations:where", source=self.workspace.view("periods", query), condition=home.guard)
            self._items.append(Item(f"{self.name}_{kind}", "macro", home.macro(parameters, guarded)))

    def _add(self, name: str, kind: Any, query: Sql) -> Relation:
        self._items.append(Item(name, kind, self.workspace.sql(query)))
        return published_relation(self.workspace, name)
