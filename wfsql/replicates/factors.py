"""The table of replicate factors, in the two forms in which it is joined."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from wfsql.core.workspace import Workspace
from wfsql.sql import Query, Relation, Sql
from wfsql.sql.arrow import Array, from_arrays

# Replicates in one row of the factor table. Joining such rows is four times as fast as joining one for each replicate.
BLOCK = 20
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class BatchFactors:
    listed: Relation  # rep, psu, f
    # From sums by `psu` and `cell`, and their names, to those sums times the factors, by `rep` and `cell`.
    spread: Callable[[Relation, Sequence[str]], Sql]


def _blocks(replicates: range) -> range:
    return range((replicates.start - 1) // BLOCK, (replicates.stop - 2) // BLOCK + 1)


@dataclass(frozen=True)
class StoredBlocks:
    count: int
    blocks: Relation  # block, psu, f0, …, f19

    def batch(self, workspace: Workspace, replicates: range) -> BatchFactors:
        context = {"blocks": self.blocks, "wanted": _blocks(replicates), "replicates": replicates, "width": BLOCK}
        listed = workspace.view("factors", Query("replicates/factors:listed", **context))
        return BatchFactors(
            listed, lambda pairs, names: Query("replicates/factors:spread", pairs=pairs, names=names, **context)
        )


@dataclass(frozen=True)
class DrawnBlocks:
    """Factors that numpy makes from the strata's sizes, a batch at a time, so they are never all in memory."""

    count: int
    psus: int
    # From the first replicate (counted from 0, and a multiple of BLOCK) and a number of them, to replicates × PSUs.
    draw: Callable[[int, int], Array]

    def batch(self, workspace: Workspace, replicates: range) -> BatchFactors:
        blocks = workspace.upload("factor_blocks", self.rows(replicates))
        return StoredBlocks(self.count, blocks).batch(workspace, replicates)

    def rows(self, replicates: range) -> pa.RecordBatchReader:
        fields = [("block", pa.int32()), ("psu", pa.int32()), *((f"f{k}", pa.float64()) for k in range(BLOCK))]
        return pa.RecordBatchReader.from_batches(pa.schema(fields), self._batches(_blocks(replicates)))

    def _batches(self, blocks: range) -> Iterator[pa.RecordBatch]:
        at_once = max(1, _VALUES_AT_ONCE // (self.psus * BLOCK))
        for first in blocks[::at_once]:
            count = min(at_once, blocks.stop - first)
            factors = self.draw(first * BLOCK, count * BLOCK).reshape(count, BLOCK, self.psus)
            columns = {
                "block": np.repeat(np.arange(first, first + count, dtype=np.int32), self.psus),
                "psu": np.tile(np.arange(self.psus, dtype=np.int32), count),
            }
            yield from from_arrays(columns | {f"f{k}": factors[:, k].ravel() for k in range(BLOCK)}).to_batches()


@dataclass(frozen=True)
class Deletions:
    """The delete-a-PSU jackknife. A replicate differs from the full sample in one stratum, so one row describes it."""

    count: int
    deletions: Relation  # a row for each PSU: psu, stratum, and if it is ever deleted, rep and the factor of the `rest`

    def batch(self, workspace: Workspace, replicates: range) -> BatchFactors:
        query = partial(Query, deletions=self.deletions, replicates=replicates)
        return BatchFactors(
            workspace.view("factors", query("replicates/jackknife:listed")),
            lambda pairs, names: query("replicates/jackknife:spread", pairs=pairs, names=names),
        )


Factors = StoredBlocks | DrawnBlocks | Deletions
