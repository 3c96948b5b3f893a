"""The weights of a batch of replicates, at any stage of the recipe."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from wfsql.core.chain import Tables, apply_steps, multipliers_of
from wfsql.core.weights import MANY_SCANS, Blocks, Sums, Units
from wfsql.sql import Query, Relation
from wfsql.variance.replicates.factors import BLOCK, BatchFactors, blocks_of
from wfsql.variance.replicates.grains import CellGrain, Grains, UnitGrain

# The most rows in the largest tables of the batches that run at once. This is what bounds a run's memory.
BATCH_ROWS = 6_000_000
# Below this, a batch spends more time on planning its statements than on rows.
_WORTH_A_THREAD = 100_000
# Past both of these, a larger batch takes more memory and is no faster.
_ENOUGH_REPLICATES, _ENOUGH_ROWS = 500, 500_000


def batch_ranges(count: int, width: int, workers: int = 1, *, fewest: bool = False) -> list[range]:
    """Replicates 1 to `count`, in even batches of whole blocks, when one replicate takes `width` rows."""
    width = max(width, 1)
    size = max(1, BATCH_ROWS // max(workers, 2) // width)
    if not fewest:
        size = min(size, max(_ENOUGH_REPLICATES, _ENOUGH_ROWS // width))
    if size < BLOCK:
        return [range(first, min(first + size, count + 1)) for first in range(1, count + 1, size)]
    blocks = math.ceil(count / BLOCK)
    batches = math.ceil(blocks / (size // BLOCK))
    if count * width >= _WORTH_A_THREAD * workers:
        batches = min(blocks, math.ceil(batches / workers) * workers)
    edges = [min(count, BLOCK * math.ceil(blocks * k / batches)) + 1 for k in range(batches + 1)]
    return [range(first, stop) for first, stop in pairwise(edges)]


@dataclass(frozen=True)
class _Stored:
    stage: int
    grain: UnitGrain
    weights: Relation


class Batch:
    def __init__(self, grains: Grains, factors: BatchFactors, replicates: range, tables: list[Tables]) -> None:
        self.workspace = grains.workspace
        self.grains = grains
        self.factors = factors
        self.replicates = replicates
        self.tables = tables  # of the steps that have been fitted so far
        self._stored: _Stored | None = None
        self._view = self.workspace.views("variance/replicates/grains")

    def after(self, stage: int) -> BatchWeights:
        return BatchWeights(self, stage)

    def sums(self, stage: int, request: Sums) -> Relation:
        if not self.grains.is_proportional(stage):
            grain, weights = self._unit_weights(stage, ())
            measures = self.grains.measures(grain, request)
            return self._view("unit_sums", weights=weights, measures=measures, request=request)
        cells, names = self.grains.cells(stage, request), [name for name, _ in request.values]
        if blocks := self.blocks(stage, request):
            query = Query("core/blocks:listed", source=blocks.sums, keys=request.by, width=BLOCK, names=names)
            return self.workspace.view("cell_sums", query)
        if not cells.sums_first:
            spread = self._view("pair_by_pair", pairs=cells.pairs, names=names, factors=self.factors.listed)
        else:
            spread = self.workspace.view("spread", self.factors.spread(cells.pairs, names))
        multipliers = multipliers_of(self.grains.adjustments[:stage])
        start = self._view("cell_start", spread=spread, grain=cells, names=names, multipliers=multipliers)
        return self._view("cell_sums", adjusted=self._applied(start, 0, stage), w=f"w{stage}", request=request)

    def blocks(self, stage: int, request: Sums) -> Blocks | None:
        """The steps so far are applied to their own few cells, and only the result is joined to the request's many."""
        if not self.grains.is_proportional(stage) or not (grain := self.grains.cells(stage, request)).parts:
            return None
        factors, wanted = [self._part(number, grain) for number in range(len(grain.parts))], blocks_of(self.replicates)
        context = {"factors": factors, "blocks": self.factors.blocks, "wanted": wanted, "width": BLOCK}
        return Blocks(self._view("block_sums", grain=grain, request=request, **context), BLOCK, len(wanted))

    def _part(self, number: int, grain: CellGrain) -> Relation:
        part, cells = grain.parts[number], grain.cells if grain.sums_first else grain.pairs
        pieces, tables = [piece for _, piece in part.pieces], [self.tables[stage - 1] for stage, _ in part.pieces]
        context = {"keys": part.keys, "multipliers": multipliers_of(pieces), "replicates": self.replicates}
        start = self._view("part_start", cells=cells, number=number, **context)
        adjusted = apply_steps(self.workspace, start, pieces, tables, range(1, len(pieces) + 1))
        columns = {"keys": ["part_cell"], "value": f"w{len(pieces)}", "name": "a"}
        return self.workspace.view("part", Query("core/blocks:side_by_side", source=adjusted, width=BLOCK, **columns))

    def units(self, stage: int, keys: tuple[str, ...], scans: int) -> Units:
        grain, weights = self._unit_weights(stage, keys)
        # Storing costs about as much as applying three steps to weights that are already stored.
        if not self._stored or not 0 <= (stage - self._stored.stage) * scans <= 2:
            self.workspace.store(weights)
            if self._stored and self._stored.weights is not weights:
                self.workspace.drop(self._stored.weights)
            self._stored = _Stored(stage, grain, weights)
        return Units(self.workspace.where(weights, "w <> 0", "active"), grain.members)

    def _unit_weights(self, stage: int, keys: tuple[str, ...]) -> tuple[UnitGrain, Relation]:
        stored = self._stored if self._stored and self._stored.stage <= stage else None
        grain = self.grains.units(stage, (*keys, *(stored.grain.keys if stored else ())))
        if stored and stored.stage == stage and stored.grain is grain and not keys:
            return grain, stored.weights
        if stored:
            units = self.grains.within(grain, stored.grain)
            start = self._view("unit_resume", units=units, keys=grain.keys, stored=stored.weights, stage=stored.stage)
        else:
            start = self._view("unit_start", units=grain.units, keys=grain.keys, factors=self.factors.listed)
        adjusted = self._applied(start, stored.stage if stored else 0, stage)
        return grain, self._view("unit_weights", adjusted=adjusted, w=f"w{stage}", keys=keys)

    def _applied(self, source: Relation, done: int, stage: int) -> Relation:
        return apply_steps(self.workspace, source, self.grains.adjustments, self.tables, range(done + 1, stage + 1))


class BatchWeights:
    """A batch's weights after one stage, as the next step or an estimate sees them."""

    def __init__(self, batch: Batch, stage: int) -> None:
        self.workspace = batch.workspace
        self.replicates = batch.replicates
        self.reference: BatchWeights | None = None  # the reference survey's, if these replicates are its own
        self._batch = batch
        self._stage = stage

    def sums(self, request: Sums) -> Relation:
        return self._batch.sums(self._stage, request)

    def blocks(self, request: Sums) -> Blocks | None:
        return self._batch.blocks(self._stage, request)

    def units(self, *keys: str, scans: int = MANY_SCANS) -> Units:
        return self._batch.units(self._stage, keys, scans)

    def holds(self, values: int) -> None:
        """The batch's size was set from what the full sample declared."""
