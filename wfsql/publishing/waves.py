"""Publishes a run with periods. The count of its relations does not depend on theirs.

Whatever table a single run would store holds all periods, and is appended to. The public relations are views.
"""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa

from wfsql.engines.base import Item
from wfsql.errors import DataError, EngineError
from wfsql.estimates.estimator import EstimateRow
from wfsql.publishing import relations
from wfsql.publishing.calls import Placed, hole
from wfsql.publishing.homes import home_of, typed
from wfsql.publishing.loading import published_relation
from wfsql.publishing.macros import MACROS, Call
from wfsql.publishing.manifest import internal_name
from wfsql.publishing.period_macros import PARAMETERS, combining, statements_at_call
from wfsql.publishing.periods import COMBINATION, Period, published_periods, stack_name
from wfsql.publishing.publication import Content, Publication
from wfsql.publishing.stacks import KEY, LINE, Stack, one_period, other_than
from wfsql.publishing.statements import Statements, unplaced_table
from wfsql.running.combining import Asked
from wfsql.running.periods import Periods, period_column
from wfsql.running.run import Run
from wfsql.sql import POSTGRES, Name, Query, Relation, Sql, Text, macros_of, select
from wfsql.sql.arrow import from_records, from_rows

_PARTITION_COLUMNS = ("n_rows", "computed_at", "fingerprint", "prefix")
_template = macros_of("publishing/waves")


class WavesPublication:
    """Every period is either kept, from `earlier`, or added."""

    def __init__(self, periods: Periods, name: str, earlier: Mapping[str, Period], kept: Sequence[str]) -> None:
        self.workspace = periods.workspace
        self.name = name
        self.column = Name(periods.column.name)
        self.index = published_relation(self.workspace, internal_name(name, "waves"))
        self.stacks: dict[str, Stack] = defaultdict(lambda: Stack(self.workspace))
        self.log = Stack(self.workspace)
        self.combined: Mapping[Asked, Sequence[EstimateRow]] = {}
        self._periods = periods
        self._kept = [earlier[label] for label in kept]
        self._states = {period.label: period for period in self._kept}
        self._last_key = max((period.key or 0 for period in earlier.values()), default=0)
        self._entries = Stack(self.workspace)
        self._anchor = internal_name(name, "publication")
        # By their role, such as "view", and then by suffix.
        self.statements: dict[str, dict[str, Statements]] = defaultdict(lambda: defaultdict(Statements))
        if self._kept:
            self._read_statements()

    def _read_statements(self) -> None:
        stored = json.loads(self.workspace.records(published_relation(self.workspace, self._anchor))[0]["statements"])
        for kind, statements in stored.items():
            for suffix, shapes in statements.items():
                self.statements[kind][suffix] = Statements(shapes, _keys(self._kept))

    def kept_table(self, suffix: str) -> Relation | None:
        is_kept = any(suffix in period.tables for period in self._kept)
        return published_relation(self.workspace, stack_name(self.name, suffix)) if is_kept else None

    def require_free(self, columns: Sequence[str]) -> None:
        if self.column.name.casefold() in (*columns, "weight", *_PARTITION_COLUMNS):
            raise DataError(f"partition_by cannot be {self.column.name}: published tables use that name. Rename it.")

    def add(self, label: str, run: Run, reads: Sequence[tuple[int, bool]]) -> None:
        self._last_key += 1
        part = _PeriodPublication(self, run, label, self._last_key)
        prefix = internal_name(self.name, "p" + hashlib.sha256(label.encode()).hexdigest()[:10])
        fingerprint, column = self._periods.fingerprint(label, reads), self._periods.column
        self._states[label] = state = Period(
            label, prefix, fingerprint, run.recipe.digest(), reads, column, part.public, part.key, part.tables
        )
        texts = {"fingerprint": fingerprint, "prefix": prefix, "state": json.dumps(asdict(state))}
        query = _template(
            "period",
            key=part.key,
            sample=run.sample.table.relation,
            column=self.column,
            texts={key: Text(text) for key, text in texts.items()},
            time=Text(datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S.%f")),
        )
        self._entries.add_rows(query, [KEY, "period", "n_rows", "computed_at", *texts])

    def publish(self, shared: Mapping[str, pa.Table]) -> None:
        """In one transaction. Periods that were neither kept nor added are removed.

        `shared` has the rows of public relations, such as `alerts`, that belong to no one period.
        """
        workspace, name = self.workspace, self.name
        with workspace.section("publish", "publishing"), workspace.timed("publish"):
            states = [self._states[label] for label in self._periods.labels]
            suffixes = dict.fromkeys(suffix for period in states for suffix in period.tables)
            items = [self._table(stack_name(name, suffix), self.stacks[suffix], suffix) for suffix in suffixes]
            items += [Item(internal_name(name, f"shared_{suffix}"), "table", rows) for suffix, rows in shared.items()]
            items.append(Item(internal_name(name, "combined"), "table", self._combined()))
            log = self.log.rows() or self._no_rows(f"{name}_runs", "run_at")
            items.append(Item(f"{name}_runs", "log", workspace.sql(log)))
            macros, token = self._macros(states)
            stored = {kind: {s: each.stored() for s, each in some.items()} for kind, some in self.statements.items()}
            anchor = from_rows({"publication": "str", "statements": "str"}, [[token, json.dumps(stored)]])
            items.append(Item(self._anchor, "table", anchor))
            items.append(self._table(self.index.name, self._entries, "__manifest"))
            workspace.engine.publish(name, [*items, *self._public_views(states, shared), *macros], self._require_kept)

    def _combined(self) -> pa.Table:
        listed = [(asked, row) for asked, rows in self.combined.items() for row in rows]
        keys = (
            (None if asked.period is None else self._states[asked.period].key, asked.key, line)
            for line, (asked, _) in enumerate(listed)
        )
        rows, more = (
            from_records(EstimateRow, [row for _, row in listed]),
            from_rows({KEY: "int", COMBINATION: "str", LINE: "int"}, keys),
        )
        return pa.Table.from_arrays([*rows.columns, *more.columns], [*rows.schema.names, *more.schema.names])

    def _require_kept(self) -> None:
        now = published_periods(self.workspace, self.name) if self._kept else {}
        if any(now.get(period.label) != period for period in self._kept):
            raise EngineError("another run has published under this name meanwhile, so this one has not. Run again.")

    def _no_rows(self, table: str, column: str) -> Sql:
        source = published_relation(self.workspace, table)
        return select(source, [column], "FALSE")

    def _table(self, name: str, stack: Stack, suffix: str) -> Item:
        content = self.workspace.sql(stack.rows() or self._no_rows(name, KEY))
        if self.kept_table(suffix):
            return Item(name, "log", content, other_than(_keys(self._kept)), KEY)
        return Item(name, "table", content, index=KEY)

    def _public_views(self, states: Sequence[Period], shared: Container[str]) -> list[Item]:
        workspace, name = self.workspace, self.name
        facts: dict[Sql, Sql] = {each: each for each in _PARTITION_COLUMNS}
        views = {"partitions": workspace.sql(select(self.index, {self.column: "period", **facts}))}
        for suffix, has_period in states[0].public.items():
            columns = states[0].tables.get(f"_{suffix}", {})
            column = None if has_period else Name(period_column(self.column.name, columns))
            context = {"index": self.index, "column": column}
            query: Sql
            if columns:
                rows = published_relation(workspace, stack_name(name, f"_{suffix}"))
                query = _template("joined", rows=rows, columns=list(map(Name, columns)), **context)
            else:
                keys = _keys(states[:1] if suffix == "history" else states)
                texts = self.statements["view"][f"_{suffix}"].written_out(keys, workspace.engine.published_name)
                query = _template("together", statements=texts)
            if suffix == "estimates":
                rows = published_relation(workspace, internal_name(name, "combined"))
                combined = _template(
                    "joined",
                    rows=rows,
                    columns=list(map(Name, columns)),
                    join="LEFT JOIN",
                    **context,
                )
                query = _template("together", statements=[query, combined])
            if suffix in shared:
                rows = published_relation(workspace, internal_name(name, f"shared_{suffix}"))
                query = _template("with_shared", together=query, shared=rows, column=column)
            views[suffix] = workspace.sql(query)
        return [Item(f"{name}_{suffix}", "view", sql) for suffix, sql in views.items()]

    def _macros(self, states: Sequence[Period]) -> tuple[list[Item], str | None]:
        if not self.workspace.engine.has_macros:
            return [], None
        home, sample = home_of(self.workspace, self.name, self._anchor), self._periods.sample.relation
        periods, items = {period.label: period.key or 0 for period in states}, []
        for kind, parameters in MACROS.items():
            own = {role: self.statements[role][f"_{kind}"] for role in ("macro", "part", "combination")}
            statements = statements_at_call(own, periods, home)
            text = home.macro_of_periods([*parameters, *PARAMETERS], statements, sample, self.column.name)
            items.append(Item(f"{self.name}_{kind}", "macro", text))
        helpers = [Item(internal_name(self.name, part), "macro", text) for part, text in home.helpers().items()]
        return [*helpers, *items], home.token


def _keys(periods: Sequence[Period]) -> list[int]:
    return [period.key or 0 for period in periods]


class _PeriodPublication(Publication):
    """Hands what a single run would publish to the publication of all periods."""

    def __init__(self, whole: WavesPublication, run: Run, label: str, key: int) -> None:
        self.key = key
        self.public: dict[str, bool] = {}
        self.tables: dict[str, dict[str, str]] = {}
        self._whole = whole
        self._run = run
        self._label = label
        super().__init__(run, whole.name)

    def _add(self, name: str, kind: Any, content: Content) -> Relation:
        whole, suffix = self._whole, name.removeprefix(self.name)
        table = published_relation(self.workspace, stack_name(self.name, suffix))
        if kind in ("table", "view") and not suffix.startswith("__"):
            self.public[suffix[1:]] = self._has_period(suffix, content)
        if kind == "table":
            self.tables[suffix] = whole.stacks[suffix].add(self.key, content, whole.kept_table(suffix))
            return one_period(table, self.key, self.tables[suffix])
        if kind == "log":
            names = [column for column, _ in self.workspace.describe(content)]
            whole.require_free([*names, "stage", "factor", "replicate"])
            record = _template("record", record=content, label=Text(self._label), column=whole.column)
            whole.log.add_rows(record, [*names, whole.column.name])
        else:
            whole.statements[kind][suffix].add(self.key, self._view(suffix, content))
        return table

    def _view(self, suffix: str, query: Sql) -> str:
        if suffix != "_history":
            return self.statement(query, has_period=self.public[suffix[1:]])
        # It is the same for every period, so one statement reads them all.
        run, ids = self._run, self._run.sample.ids
        rows = published_relation(self.workspace, internal_name(self.name, "rows"))
        every = replace(run, rows=rows, id_columns=[KEY, *run.id_columns], sample=replace(run.sample, ids=(KEY, *ids)))
        history = Relation("wfsql_history", relations.history(every))
        columns = [Name(name) for name, _ in self.workspace.describe(relations.history(run))]
        column = None if self.public["history"] else self._whole.column
        joined = _template("joined", rows=history, columns=columns, index=self._whole.index, column=column)
        return self.statement(joined, has_period=True)

    def statement(self, query: Sql, *, has_period: bool = False) -> str:
        if not has_period:
            context = {"index": self._whole.index, "key": self.key, "column": self._whole.column}
            query = _template("of_period", rows=Relation("wfsql_result", query), **context)
        return Placed(self.workspace.engine.dialect, unplaced_table).statement(query)

    def _has_period(self, suffix: str, content: Content) -> bool:
        run = self._run
        if isinstance(content, pa.Table):
            return False
        columns: Sequence[str] = run.sample.ids
        if suffix == "_replicate_factors":
            columns = run.replicated.design.columns if run.replicated else ()
        return self._whole.column.name.casefold() in [name.casefold() for name in columns]

    def _add_macros(self, calls: Sequence[Call]) -> None:
        whole = self._whole
        column = Name(period_column(whole.column.name, EstimateRow.__dataclass_fields__))

        def result(query: Sql, key: Sql) -> Query:
            rows = Relation("wfsql_result", typed(query) if self.workspace.engine.dialect is POSTGRES else query)
            return _template("result_of_period", rows=rows, index=whole.index, key=key, column=column)

        for call in calls:
            part, combination = combining(call)
            queries = {
                "macro": result(call.rows(), str(self.key)),
                "part": part,
                "combination": result(combination, hole("key")),
            }
            for role, query in queries.items():
                whole.statements[role][f"_{call.kind}"].add(self.key, self.statement(query, has_period=True))
