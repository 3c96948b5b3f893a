"""The weights entering a step, as the step sees them: for the full sample or for a batch of replicates, alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from wfsql.core.rows import Rows
from wfsql.core.workspace import Workspace
from wfsql.sql import Query, Relation, select

MANY_SCANS = 10


@dataclass(frozen=True)
class Sums:
    """Asks for Σ w × value, by replicate and by some integer columns of the rows. Rows with a NULL key are left out."""

    by: tuple[str, ...]
    values: tuple[tuple[str, str], ...]  # each sum's name, and its value as SQL over the rows' columns
    # A relation whose column `link` matches the rows' column of this name. `by` and `values` may read it.
    via: Relation | None = None
    link: str = ""
    # Count each active unit f times, instead of weighting it.
    copies: bool = False


@dataclass(frozen=True)
class Units:
    """Groups of rows that have the same weight in every replicate."""

    weights: Relation  # rep, unit, n (its rows), f, w (of each row), and the columns asked for; w is never 0
    members: Relation  # unit, row_no


@dataclass(frozen=True)
class Blocks:
    """Sums with replicates side by side: replicate `block` × `width` + k + 1 is in the columns `<name>_<k>`."""

    sums: Relation
    width: int
    count: int  # of blocks

    @property
    def lanes(self) -> list[str]:
        return [f"_{k}" for k in range(self.width)]


class Weights(Protocol):
    workspace: Workspace
    replicates: range  # the full sample is replicate 0

    def sums(self, request: Sums) -> Relation:
        """A view with `rep`, the keys and the sums. Store it to read it twice."""

    def blocks(self, request: Sums) -> Blocks | None:
        """The same sums in a form that is faster to join again and again, where it can be had cheaply."""

    def units(self, *keys: str, scans: int = MANY_SCANS) -> Units:
        """The weights themselves, for a step that is not a factor on each cell. This costs far more than `sums`.

        `scans` is how often the step will read them.
        """

    def holds(self, values: int) -> None:
        """Declare that the step keeps this many numbers for each replicate, so that batches can be sized."""


class FullSample:
    """Replicate 0. It remembers what it was asked for, since the replicates will be asked the same."""

    def __init__(self, workspace: Workspace, rows: Relation, weight: str) -> None:
        self.workspace = workspace
        self.replicates = range(1)
        self.asked_sums: list[Sums] = []
        self.asked_blocks: list[Sums] = []
        self.asked_units: list[tuple[str, ...]] = []
        self.values_held = 0
        self._rows = rows
        self._weight = weight

    @classmethod
    def of(cls, rows: Rows) -> FullSample:
        return cls(rows.workspace, rows.relation, rows.weight)

    def sums(self, request: Sums) -> Relation:
        self.asked_sums.append(request)
        query = Query("core/rows:sums", rows=self._rows, weight=self._weight, request=request)
        return self.workspace.view("sums", query, "Sums of the incoming weights.")

    def blocks(self, request: Sums) -> None:
        self.asked_blocks.append(request)

    def units(self, *keys: str, scans: int = MANY_SCANS) -> Units:
        self.asked_units.append(keys)
        weights = Query("core/rows:units", rows=self._rows, weight=self._weight, keys=keys)
        members = select(self._rows, {"unit": "row_no", "row_no": "row_no"})
        return Units(self.workspace.view("units", weights, "The active rows."), self.workspace.view("members", members))

    def holds(self, values: int) -> None:
        self.values_held = max(self.values_held, values)
