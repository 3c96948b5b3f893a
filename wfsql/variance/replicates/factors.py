"""The table of replicate factors, in the two forms in which it is joined."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wfsql.core.workspace import Workspace
from wfsql.sql import Query, Relation, Sql, macros_of
from wfsql.sql.arrow import Array, from_arrays

# Replicates in one row of the factor table. Joining such rows is four times as fast as joining one for each replicate.
BLOCK = 20
_VALUES_AT_ONCE = 1_000_000
_template = macros_of("variance/replicates/factors")


@dataclass(frozen=True)
class BatchFactors:
    listed: Relation  # rep, psu, f
    # From sums by `psu` and `cell`, and their names, to those sums times the factors, by `rep` and `cell`.
    spread: Callable[[Relation, Sequence[str]], Sql]
    blocks: Relation | None = None  # block, psu, f0, …, f19, where they lie so


class Scale(NamedTuple):
    """For each PSU: drawn n times, its factor is undrawn + n × per_draw."""

    undrawn: Array
    per_draw: Array


def blocks_of(replicates: range) -> range:
    return range((replicates.start - 1) // BLOCK, (replicates.stop - 2) // BLOCK + 1)


@dataclass(frozen=True)
class StoredBlocks:
    count: int
    blocks: Relation  # block, psu, f0, …, f19

    @classmethod
    def of_draws(cls, count: int, draws: Relation) -> StoredBlocks:
        """`draws` has block, psu, the columns of a `Scale`, and n0, …, n19."""
        return cls(count, Relation("drawn_blocks", _template("of_draws", draws=draws, width=BLOCK)))

    def batch(self, workspace: Workspace, replicates: range) -> BatchFactors:
        context = {"blocks": self.blocks, "wanted": blocks_of(replicates), "replicates": replicates, "width": BLOCK}
        listed = workspace.view("factors", _template("listed", **context))
        return BatchFactors(
            listed,
            lambda pairs, names: _template("spread", pairs=pairs, names=names, **context),
            self.blocks,
        )


@dataclass(frozen=True)
class DrawnBlocks:
    """Factors that numpy makes from the strata's sizes, a batch at a time, so they are never all in memory."""

    count: int
    psus: int
    # From the first replicate (counted from 0, and a multiple of BLOCK) and a number of them, to replicates × PSUs.
    draw: Callable[[int, int], Array]
    # If given, `draw` counts how often a PSU is drawn, which takes a tenth of the space on disk.
    scale: Scale | None = None

    def batch(self, workspace: Workspace, replicates: range) -> BatchFactors:
        return self.uploaded(workspace, replicates).batch(workspace, replicates)

    def uploaded(self, workspace: Workspace, replicates: range) -> StoredBlocks:
        return self.stored_in(workspace.upload("factor_blocks", self.rows(replicates)))

    def stored_in(self, table: Relation) -> StoredBlocks:
        """`table` holds `rows`."""
        return StoredBlocks.of_draws(self.count, table) if self.scale else StoredBlocks(self.count, table)

    def rows(self, replicates: range) -> pa.RecordBatchReader:
        fields = [("block", pa.int32()), ("psu", pa.int32())]
        fields += [(name, pa.float64()) for name in Scale._fields if self.scale]
        fields += [(f"n{k}", pa.int16()) if self.scale else (f"f{k}", pa.float64()) for k in range(BLOCK)]
        schema = pa.schema(fields)
        return pa.RecordBatchReader.from_batches(schema, self._batches(blocks_of(replicates), schema.names))

    def _batches(self, blocks: range, names: Sequence[str]) -> Iterator[pa.RecordBatch]:
        at_once = max(1, _VALUES_AT_ONCE // (self.psus * BLOCK))
        for first in blocks[::at_once]:
            count = min(at_once, blocks.stop - first)
            drawn = self.draw(first * BLOCK, count * BLOCK).reshape(count, BLOCK, self.psus)
            columns = [
                np.repeat(np.arange(first, first + count, dtype=np.int32), self.psus),
                *(np.tile(each, count) for each in (np.arange(self.psus, dtype=np.int32), *(self.scale or ()))),
                *(drawn[:, k].ravel() for k in range(BLOCK)),
            ]
            yield from from_arrays(dict(zip(names, columns, strict=True))).to_batches()


@dataclass(frozen=True)
class Deletions:
    """The delete-a-PSU jackknife. A replicate differs from the full sample in one stratum, so one row describes it."""

    count: int
    deletions: Relation  # a row for each PSU: psu, stratum, and if it is ever deleted, rep and the factor of the `rest`

    def batch(self, workspace: Workspace, replicates: range) -> BatchFactors:
        query = partial(Query, deletions=self.deletions, replicates=replicates)
        return BatchFactors(
            workspace.view("factors", query("variance/replicates/jackknife:listed")),
            lambda pairs, names: query("variance/replicates/jackknife:spread", pairs=pairs, names=names),
        )


Factors = StoredBlocks | DrawnBlocks | Deletions
