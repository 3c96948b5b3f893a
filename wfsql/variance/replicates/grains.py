"""The coarsest groups of rows that a request allows. They are made once, and serve every batch.

While steps are proportional, weight[row, rep] = base[row] × factor[psu, rep] × adjustment[cell, rep], so rows can be
summed to PSU × cell before any replicate is joined. After a step that is not, only rows of equal weight can be grouped.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from wfsql.core.chain import keys_of, multipliers_of, surviving_weight
from wfsql.core.step import Adjustment
from wfsql.core.weights import Sums
from wfsql.core.workspace import Workspace
from wfsql.sql import Relation, Sql, macros_of, select

P = ParamSpec("P")
T = TypeVar("T")
_template = macros_of("variance/replicates/grains")

# Up to so many cells in all replicates, planning statements on 20 replicates side by side costs more than it saves.
WORTH_BLOCKS = {"duckdb": 2_000_000, "postgres": 100_000, "spark": 2_000_000}
# Laying a cell's replicates side by side costs as much as adjusting so many cells one replicate at a time.
COST_OF_A_PART = 4
SMALL_PART = 200
# Side by side, so many replicates take the space of one that has a row to itself.
VALUES_IN_A_ROW = 4


@dataclass(frozen=True)
class Part:
    """Steps, or pieces of them, that are applied together to their own few cells."""

    keys: tuple[str, ...] = ()
    pieces: tuple[tuple[int, Adjustment], ...] = ()  # each with its stage
    size: int = 1  # the most cells that the keys can have


@dataclass(frozen=True)
class CellGrain:
    pairs: Relation  # psu, cell, and the request's sums of base weights
    cells: Relation  # cell, the keys of the steps so far, and those of the request
    keys: tuple[str, ...]
    sums_first: bool  # whether enough pairs share a cell that they are best summed before the steps are applied
    # If replicates should lie side by side: the steps so far, as a product of factors on far fewer cells. The
    # relation that the steps are applied to numbers those, in part0, part1, …
    parts: Sequence[Part] = ()


@dataclass(eq=False)
class UnitGrain:
    keys: tuple[str, ...]
    members: Relation  # row_no, unit
    units: Relation  # unit, psu, base, n, and the keys
    parents: dict[UnitGrain, Relation] = field(default_factory=dict)
    measures: dict[Sums, Relation] = field(default_factory=dict)


def _one_at_a_time(method: Callable[Concatenate[Grains, P], T]) -> Callable[Concatenate[Grains, P], T]:
    @wraps(method)
    def locked(grains: Grains, /, *arguments: P.args, **keywords: P.kwargs) -> T:
        with grains.lock:
            return method(grains, *arguments, **keywords)

    return locked


class Grains:
    def __init__(
        self, workspace: Workspace, rows: Relation, adjustments: Sequence[Adjustment], in_blocks: int = 0
    ) -> None:
        """`in_blocks` is the count of replicates, if their factors lie side by side."""
        self.workspace = workspace
        self.rows = rows  # with psu
        self.adjustments = adjustments
        self._in_blocks = in_blocks
        self.lock = threading.Lock()
        self._cells: dict[tuple[int, Sums], CellGrain] = {}
        self._units: dict[tuple[str, frozenset[str]], UnitGrain] = {}
        self._tables: list[Relation] = []

    def _table(self, name: str, query: Sql) -> Relation:
        self._tables.append(self.workspace.table(name, query, lasting=True))
        return self._tables[-1]

    def drop(self) -> None:
        for table in self._tables:
            self.workspace.drop(table)

    def is_proportional(self, stage: int) -> bool:
        return all(adjustment.proportional for adjustment in self.adjustments[:stage])

    @_one_at_a_time
    def cells(self, stage: int, request: Sums) -> CellGrain:
        if (stage, request) not in self._cells:
            steps = self.adjustments[:stage]
            keys = tuple(dict.fromkeys([*keys_of(steps), *request.by]))
            query = _template("pairs", rows=self.rows, base=surviving_weight(steps), keys=keys, request=request)
            pairs = self._table("pairs", query)
            cells = self._table("cells", select(pairs, ["cell", *keys], distinct=True))
            sums_first = self.workspace.count(pairs) >= 1.5 * self.workspace.count(cells)
            if parts := self._parts(stage, cells):
                query = _template("with_parts", source=cells if sums_first else pairs, parts=parts)
                numbered = self._table("parts", query)
                pairs, cells = (pairs, numbered) if sums_first else (numbered, cells)
            self._cells[stage, request] = CellGrain(pairs, cells, keys, sums_first, parts)
        return self._cells[stage, request]

    def _parts(self, stage: int, cells: Relation) -> list[Part]:
        count = self.workspace.count(cells)
        if count * self._in_blocks <= WORTH_BLOCKS[self.workspace.engine.dialect.name]:
            return []
        steps = enumerate(self.adjustments[:stage], 1)
        pieces = [(number, piece) for number, step in steps for piece in step.pieces or (step,)]
        key_sets, sizes = list(dict.fromkeys(piece.keys for _, piece in pieces if piece.keys)), {}
        if key_sets:
            found = self.workspace.records(_template("sizes", cells=cells, key_sets=key_sets))
            sizes = {key_sets[row["position"]]: row["n"] for row in found}
        parts = [Part()]
        for number, piece in pieces:
            size = 1 if set(piece.keys) <= set(parts[-1].keys) else sizes[piece.keys]
            if min(size, parts[-1].size) > 1 and size * parts[-1].size > SMALL_PART:
                parts.append(Part())
            last = parts.pop()
            keys = tuple(dict.fromkeys([*last.keys, *piece.keys]))
            parts.append(Part(keys, (*last.pieces, (number, piece)), last.size * size))
        return parts if COST_OF_A_PART * sum(part.size for part in parts) <= count else []

    @_one_at_a_time
    def units(self, stage: int, extra_keys: Iterable[str] = ()) -> UnitGrain:
        steps = self.adjustments[:stage]
        keys = tuple(
            key for key in dict.fromkeys([*keys_of(steps), *multipliers_of(steps), *extra_keys]) if key != "w0"
        )
        # The same keys give other units once a step has dropped rows.
        known = (base := surviving_weight(steps), frozenset(keys))
        if known not in self._units:
            members = self._table("members", _template("members", rows=self.rows, base=base, keys=keys))
            query = _template("units", rows=self.rows, members=members, keys=keys)
            self._units[known] = UnitGrain(keys, members, self._table("units", query))
        return self._units[known]

    @_one_at_a_time
    def within(self, grain: UnitGrain, coarser: UnitGrain) -> Relation:
        """The grain's units, each with its `parent` in a coarser grain."""
        if coarser not in grain.parents:
            query = _template("with_parents", units=grain.units, members=coarser.members)
            grain.parents[coarser] = self._table("parents", query)
        return grain.parents[coarser]

    @_one_at_a_time
    def measures(self, grain: UnitGrain, request: Sums) -> Relation:
        """The request's values, summed over each unit's rows."""
        if request not in grain.measures:
            query = _template("measures", rows=self.rows, members=grain.members, request=request)
            grain.measures[request] = self._table("measures", query)
        return grain.measures[request]

    def width(
        self, stage: int, sums: Iterable[Sums], units: Iterable[Sequence[str]] = (), blocks: Container[Sums] = ()
    ) -> int:
        """The most rows that one replicate needs, for these requests on the weights of a stage."""
        count = self.workspace.count
        widths = [count(self.units(stage, keys).units) for keys in units]
        for request in sums:
            if not self.is_proportional(stage):
                widths.append(self._groups(request, self.measures(self.units(stage), request)))
            elif (grain := self.cells(stage, request)).parts:
                widths.append(count(grain.cells) // VALUES_IN_A_ROW)
                widths.append(0 if request in blocks else self._groups(request, grain.cells))
            else:
                widths.append(count(grain.cells))
        return max(widths, default=1)

    def _groups(self, request: Sums, source: Relation) -> int:
        query = select(source, request.by, distinct=True)
        return self.workspace.count(self.workspace.view("groups", query)) if request.by else 1
