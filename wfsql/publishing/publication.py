"""Lists all that a run publishes, and swaps it in at once.

Tables named `<name>__…` are wfsql's own. The public views read them, so nothing changes when a source does.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pyarrow as pa

from wfsql.core.chain import Tables, keys_of, multipliers_of
from wfsql.engines.base import Item
from wfsql.estimates.cases import distinct_labels
from wfsql.publishing import relations
from wfsql.publishing.homes import home_of
from wfsql.publishing.macros import MACROS, Call
from wfsql.publishing.manifest import OF_REFERENCE, describe, internal_name, step_part
from wfsql.publishing.provenance import run_record
from wfsql.running.published_columns import published_table
from wfsql.running.run import Run
from wfsql.sql import Relation, Sql, select
from wfsql.sql.arrow import from_rows
from wfsql.variance.reference import in_one_psu
from wfsql.variance.replicates.factors import Deletions, DrawnBlocks, Factors, StoredBlocks
from wfsql.variance.replicates.replicated import Replicated

Content: TypeAlias = "Sql | pa.Table | pa.RecordBatchReader"


def _kept_columns(run: Run) -> list[str]:
    """The columns of the rows that replicates and published relations need."""
    steps = run.adjustments
    links = [column for step in steps for column in (step.cell_column, *step.target_columns) if column]
    weights = [f"w{stage}" for stage in range(run.last_stage + 1)]
    # What models predicted for each unit, which `explain` shows.
    links += [name for stage, step in enumerate(run.recipe.steps, 1) for name in step.account_columns(stage)]
    return list(dict.fromkeys(["row_no", *run.id_columns, *weights, *keys_of(steps), *multipliers_of(steps), *links]))


class Publication:
    def __init__(self, run: Run, name: str) -> None:
        self.workspace = run.workspace
        self.name = name
        self.items: list[Item] = []
        # The same run, reading the published tables.
        stored = self._stored(run)
        self._add(f"{name}_weights", "table", relations.weights(run))
        small = {
            suffix: self._add(f"{name}_{suffix}", "table", rows)
            for suffix, rows in relations.small_relations(run).items()
        }
        self._add(f"{name}_history", "view", relations.history(stored))
        self._add(f"{name}_replicate_factors", "view", relations.replicate_factors(stored))
        self._add(f"{name}_replicate_weights", "view", relations.replicate_weights(stored))
        self._add(f"{name}_runs", "log", run_record(run))
        token = None
        if self.workspace.engine.has_macros:
            labels = self._labels(stored)
            token = self._add_macros([Call(kind, stored, small["replicates"], labels) for kind in MACROS])
        self._internal(
            "manifest", from_rows({"manifest": "str", "publication": "str"}, [[json.dumps(describe(run)), token]])
        )

    def publish(self) -> None:
        with self.workspace.section("publish", "publishing"), self.workspace.timed("publish"):
            self.workspace.engine.publish(self.name, self.items)

    def _add(self, name: str, kind: str, content: Content) -> Relation:
        is_rows = isinstance(content, pa.Table | pa.RecordBatchReader)
        self.items.append(Item(name, kind, content if is_rows else self.workspace.sql(content)))  # type: ignore[arg-type]
        return Relation(name, table=self.workspace.engine.published_name(name))

    def _internal(self, part: str, content: Content) -> Relation:
        return self._add(internal_name(self.name, part), "table", content)

    def _labels(self, stored: Run) -> Relation | None:
        rows = [
            (column.name, code, label)
            for column in stored.sample.table.columns
            for code, label in distinct_labels(column.labels).items()
        ]
        types = dict.fromkeys(["name", "code", "label"], "str")
        return self._internal("labels", from_rows(types, rows)) if rows else None

    def _add_macros(self, calls: Sequence[Call]) -> str | None:
        """Returns what tells them that the tables are theirs."""
        home = home_of(self.workspace, self.name, internal_name(self.name, "manifest"))
        for part, text in home.helpers().items():
            self._add(internal_name(self.name, part), "macro", text)
        for call in calls:
            self._add(f"{self.name}_{call.kind}", "macro", home.macro(MACROS[call.kind], call.rows()))
        return home.token

    def _stored(self, run: Run) -> Run:
        table = published_table(run.recipe, run.sample)
        table = replace(table, relation=self._internal("sample", table.relation))
        columns = [*_kept_columns(run), *(["psu"] if run.replicated else [])]
        source = run.replicated.rows if run.replicated else run.rows
        rows = self._internal("rows", select(source, columns))
        stored = replace(run, sample=replace(run.sample, table=table), rows=rows)
        if derivatives := run.derivatives:
            tables: dict[str, Any] = {
                part: self._internal(part, getattr(derivatives, part)) for part in derivatives.TABLES
            }
            stored = replace(stored, derivatives=replace(derivatives, **tables))
        if not run.replications:
            return stored
        adjustments = [
            replace(adjustment, static=self._copies(stage, adjustment.static))
            for stage, adjustment in enumerate(run.adjustments, 1)
        ]
        stored = replace(stored, adjustments=adjustments)
        if run.replicated:
            stored = replace(
                stored, replicated=self._stored_replicates(replace(run.replicated, rows=rows, adjustments=adjustments))
            )
        if other := run.reference_replicated:
            other = replace(other, rows=in_one_psu(rows, _kept_columns(run)), adjustments=adjustments)
            other.published = self._internal(f"{OF_REFERENCE}replicates", other.table())
            stored = replace(stored, reference_replicated=self._stored_replicates(other, OF_REFERENCE))
        return stored

    def _copies(self, stage: int, tables: Tables, prefix: str = "") -> dict[str, Relation]:
        return {role: self._internal(prefix + step_part(stage, role), table) for role, table in tables.items()}

    def _stored_replicates(self, replicated: Replicated, prefix: str = "") -> Replicated:
        design, freedom = replicated.design, replicated.design.freedom
        if freedom and freedom.psus:
            freedom = replace(freedom, psus=self._internal("strata", freedom.psus))
        factors, psus = (
            self._stored_factors(design.factors, f"{prefix}factors"),
            self._internal(f"{prefix}psus", design.psus),
        )
        return replace(
            replicated,
            design=replace(design, factors=factors, psus=psus, freedom=freedom),
            tables=[self._copies(stage, tables, prefix) for stage, tables in enumerate(replicated.tables, 1)],
        )

    def _stored_factors(self, factors: Factors, part: str) -> Factors:
        if isinstance(factors, Deletions):
            return Deletions(factors.count, self._internal(part, factors.deletions))
        if isinstance(factors, DrawnBlocks):
            return factors.stored_in(self._internal(part, factors.rows(range(1, factors.count + 1))))
        return StoredBlocks(factors.count, self._internal(part, factors.blocks))
