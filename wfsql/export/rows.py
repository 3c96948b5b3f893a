"""The wide table, a batch of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
from pyarrow import compute

from wfsql.core.progress import progress
from wfsql.core.sample import ROW_NUMBER
from wfsql.export import names
from wfsql.export.design import Clusters, Replicates
from wfsql.export.fields import Field
from wfsql.publishing.files import FORMULA
from wfsql.running.run import Run
from wfsql.sql import Query, Relation, Sql, select
from wfsql.sql.arrow import Array, from_arrays, to_arrays
from wfsql.variance.replicates.factors import DrawnBlocks, StoredBlocks
from wfsql.variance.replicates.replicated import Replicated

# The most values in one batch. This is what bounds an export's memory.
BATCH_VALUES = 3_000_000


class WideRows:
    def __init__(self, run: Run, data: Sequence[Field], *, with_replicates: bool) -> None:
        self.run = run
        self.data = data
        self.count = run.workspace.count(run.sample.table.relation)
        self.replicates = Replicates.of(run) if with_replicates else None
        self.clusters = Clusters.of(run)
        reference = run.recipe.reference
        self.lacks_reference = bool(reference and (reference.design or reference.replicates))
        # These two are known once the batches are read.
        self.has_negative_weights = False
        self.with_formulas: dict[str, None] = {}  # the columns with text that a CSV file guards
        self._design = list(_design_fields(self.clusters)) if self.clusters else []
        self._weights = [Field(names.WEIGHT, "number", "Final weight")]
        for position, number in enumerate(self.replicates.numbers if self.replicates else (), 1):
            self._weights.append(Field(f"{names.REPLICATE}{position}", "number", f"Weight in replicate {number}"))
        flag = Field(names.HAS_WEIGHT, "integer", "1 if the final or a replicate weight is not 0")
        self.fields = [*data, *self._design, flag, *self._weights]

    def batches(self) -> Iterator[pa.Table]:
        size = max(1, BATCH_VALUES // len(self.fields))
        replicated = _with_stored_factors(self.run.replicated) if self.run.replicated and self.replicates else None
        numbers = np.sort(to_arrays(self._fetch(self.run.rows, {"row_no": "row_no"}))["row_no"])
        with progress("export", self.count, "rows") as advance:
            for rows in np.split(numbers, range(size, self.count, size)):
                with self.run.workspace.temporary():
                    batch = self._batch(rows, replicated)
                yield batch
                advance(len(rows))

    def _batch(self, rows: Array, replicated: Replicated | None) -> pa.Table:
        """`rows` is a sorted run of row numbers, which may have gaps."""
        columns = self._read(self.run.sample.table.relation, ROW_NUMBER, rows, self.data)
        for each, values in zip(self.data, columns, strict=True):
            if each.kind == "text" and compute.any(compute.match_substring_regex(values, FORMULA)).as_py():
                self.with_formulas[each.name] = None
        if self.clusters:
            columns += self._read(self.clusters.of_row, "row_no", rows, self._design)
        weights = self._weight_matrix(rows, replicated)
        self.has_negative_weights |= bool((weights < 0).any())
        numbers: dict[str, Array] = {names.HAS_WEIGHT: np.asarray(weights.any(axis=0), np.int32)}
        numbers |= {each.name: values for each, values in zip(self._weights, weights, strict=True)}
        return pa.Table.from_arrays([*columns, *from_arrays(numbers).columns], [each.name for each in self.fields])

    def _fetch(self, source: Relation, columns: Mapping[str, Sql], where: str | None = None) -> pa.Table:
        return self.run.workspace.fetch(select(source, columns, where))

    def _read(self, source: Relation, key: str, rows: Array, fields: Sequence[Field]) -> list[pa.ChunkedArray]:
        columns = {f"c{i}": each.sql for i, each in enumerate(fields)}
        found = self._fetch(source, {**columns, "row_no": key}, _within(key, rows)).sort_by("row_no")
        return [each.cast(found[column]) for each, column in zip(fields, columns, strict=True)]

    def _weight_matrix(self, rows: Array, replicated: Replicated | None) -> Array:
        """The final weights, and below them those of each replicate that did not fail."""
        columns = {"rep": "rep", "row_no": "row_no", "w": f"w{self.run.last_stage}"}
        parts = [self._fetch(self.run.rows, columns, _within("row_no", rows))]
        if replicated:
            parts.append(self._fetch(_restricted(replicated, rows).row_weights(["row_no"]), columns))
        matrix = np.zeros((1 + (replicated.count if replicated else 0), len(rows)))
        for part in map(to_arrays, parts):
            matrix[part["rep"], np.searchsorted(rows, part["row_no"])] = part["w"]
        return matrix[[0, *self.replicates.numbers]] if self.replicates and self.replicates.failed else matrix


def _design_fields(clusters: Clusters) -> Iterator[Field]:
    columns = zip(*map(clusters.columns, (names.STRATUM, names.PSU, names.FPC)), strict=True)
    for stage, (stratum, unit, fraction) in enumerate(columns):
        what = f"Stage {stage + 1}: " if stage else ""
        yield Field(stratum, "integer", f"{what}Stratum, after any collapsing", f"stratum{stage}")
        yield Field(unit, "integer", f"{what}{'Unit' if stage else 'PSU'}, numbered across the strata", f"unit{stage}")
        if clusters.has_fpc:
            yield Field(fraction, "number", f"{what}The stratum's sampling fraction", f"fraction{stage}")


def _within(column: str, rows: Array) -> str:
    return f"{column} BETWEEN {rows[0]} AND {rows[-1]}"


def _with_stored_factors(replicated: Replicated) -> Replicated:
    """Every batch needs all the replicates, so their factors are drawn once."""
    factors = replicated.design.factors
    if not isinstance(factors, DrawnBlocks):
        return replicated
    stored = factors.uploaded(replicated.workspace, range(1, factors.count + 1))
    return replace(replicated, design=replace(replicated.design, factors=stored))


def _restricted(replicated: Replicated, rows: Array) -> Replicated:
    workspace, factors = replicated.workspace, replicated.design.factors
    wanted = workspace.store(workspace.where(replicated.rows, _within("row_no", rows)))
    if isinstance(factors, StoredBlocks):
        blocks = workspace.table("blocks", Query("export/rows:of_psus", blocks=factors.blocks, rows=wanted))
        factors = StoredBlocks(factors.count, blocks)
    return replace(replicated, rows=wanted, design=replace(replicated.design, factors=factors))
