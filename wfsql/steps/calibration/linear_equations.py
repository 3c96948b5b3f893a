"""The equations of a linear calibration: its rows of x, and their targets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Self, cast

import numpy as np

from wfsql.core.binding import Value, cell_label, labels_of
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Scope
from wfsql.models.centring import Centring
from wfsql.models.live import pin
from wfsql.models.model_matrix import MatrixColumn, ModelMatrix
from wfsql.models.moments import Design, Link, check_size
from wfsql.recipe.formulas import Formula
from wfsql.solvers import newton
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_targets import LinearTargets
from wfsql.steps.calibration.margins import unfilled_error
from wfsql.steps.calibration.ridge import ridge_costs
from wfsql.steps.calibration.verdicts import ROUNDING


@dataclass
class Equations:
    matrix: ModelMatrix
    link: Link
    maxit: int
    tol: float
    given: LinearTargets | None = None  # without it, the targets are the totals of the incoming weights
    by: Sequence[Value] = ()
    cluster: Sequence[Value] = ()
    q: Value | None = None
    penalty: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        self.tol = max(self.tol, ROUNDING)
        self.is_integrative = bool(self.cluster)
        # Where only some of the rows are calibrated, all of them.
        self.everyone: Design | None = None
        self.has_emptied = False
        # For compiled SQL, the centred targets as rows of i and total.
        self.live_targets: Relation | None = None

    @classmethod
    def declared(cls, step: LinearArguments, scope: Scope) -> Self:
        given = LinearTargets(step, scope) if step.has_targets or not step.formula else None
        return cls(
            given.matrix if given else ModelMatrix(cast(Formula, step.formula), scope.sample),
            Link(step.calfun, *step.bounds or ()),
            step.maxit,
            step.tol,
            given,
            scope.sample.columns(step.by),
            scope.sample.columns(step.cluster),
            scope.sample.number(step.q) if step.q else None,
            step.penalty,
        )

    def read_auxiliaries(self, rows: Rows) -> None:
        if self.given:
            self.given.prepare(rows)
        for value in self.by:
            rows.require_present(value)
        self.matrix.prepare(rows)
        self.domains = rows.cells("domain", self.by)
        check_size(len(self.domains.texts), len(self.matrix.coding.columns))
        self.place, crossings = rows.place, (self.domains, *self.matrix.levels.values())
        self._known = {cells.column: pin(rows, cells) for cells in crossings}
        pinned = [(known, cells.dictionary) for cells in crossings if (known := self._known[cells.column])]
        if self.penalty and pinned:
            message = f"categories have no row left, which changes the ridge ({rows.place}). Compile it again."
            rows.workspace.guard(Query("steps/calibration/linear_live:vanished", pairs=pinned), message)
        # A ridge's costs refer to the user's columns.
        active, domains = rows.workspace.where(rows.relation, rows.active, "active"), self.domains if self.by else None
        self.centring = Centring(rows.workspace, active, self.matrix.coding, domains, applies=not self.penalty)

    def lay_out(self, rows: Rows) -> Adjustment:
        q = None
        if self.q:
            q = rows.number("q", self.q)
            rows.require(f"{q} <= 0", "a q that is not positive", "Correct q.", [Value(self.q.label, q, "float")])
        cluster = self._equal_clusters(rows, q) if self.cluster else None
        emptied = self._emptied(rows) if not cluster else None
        with rows.only(f"NOT {emptied}") if emptied else nullcontext():
            self.design = Design(rows, self.matrix, self.domains, self.centring, q, cluster)
        full = {(column.term, column.levels): i for i, column in enumerate(self.matrix.full_coding.columns)}
        self.solved_columns = [full[column.term, column.levels] for column in self.matrix.coding.columns]
        self.targets = self.given.resolve(self.domains) if self.given else None
        self.centred_targets = (
            None if self.targets is None else self.centring.totals(self.targets[:, self.solved_columns])
        )
        if self.given and self.targets is not None and rows.workspace.target:
            given = self.given.live(rows, self._known, self.domains, self.targets[:, self.solved_columns])
            self.live_targets = self.centring.live_totals(given)
        self._measure(rows)
        self.costs = ridge_costs(self.penalty, self.matrix.coding.columns) if self.penalty else None
        sql = partial(Query, "steps/calibration/linear:apply", link=self.link, **self.design.layout)
        return Adjustment(sql, (self.design.pattern,), static={"slots": self.design.slots})

    def _emptied(self, rows: Rows) -> str | None:
        """Marks the rows whose category has a total of 0, under a distance that could only approach a weight of 0."""
        low = self.link.low
        if self.link.name == "raking":
            approaches_zero = low is None or (isinstance(low, float) and low <= 0)
        else:
            approaches_zero = self.link.name == "logit" and low == 0
        if not self.given or not approaches_zero or not (held := self.given.held_margins()):
            return None
        margins = self.given.margins
        self.has_emptied = any(not count.total and count.margin in held for count in margins.counts)
        if not self.has_emptied and not rows.workspace.is_live:
            return None
        column, columns = rows.name("emptied"), [margins.columns[margin] for margin in held]
        rows.extend(
            "emptied", "steps/calibration/linear:emptied", targets=margins.targets, margins=columns, column=column
        )
        return column

    def _equal_clusters(self, rows: Rows, q: str | None) -> str:
        cluster = rows.clusters(self.cluster)
        constant = [*self.by, *([Value(self.q.label, q, "float")] if self.q and q else [])]
        rows.require_constant(self.cluster, constant, "With equal_within_cluster it must describe the whole cluster.")
        column = rows.name("unequal")
        query = Query(
            "models/moments:unequal_weights", rows=rows.relation, cluster=cluster, weight=rows.weight, column=column
        )
        what = f"incoming weights that differ within their {labels_of(self.cluster)}"
        remedy = "equal_within_cluster needs them equal: give the earlier steps this cluster too, or remove it here."
        rows.require(column, what, remedy, self.cluster, query)
        return cluster

    def column_sums(self, rows: Relation, before: str, after: str, final: str) -> dict[str, Array]:
        """Figures of each domain's columns in the full coding."""
        context = {"coding": self.matrix.full_coding, "domain": self.domains.column, "pattern": self.design.pattern}
        query = Query("models/moments:column_sums", rows=rows, before=before, after=after, final=final, **context)
        found = self.design.workspace.arrays(query)
        sums = {name: np.zeros(self.design.domains * len(self.matrix.full_coding.columns)) for name in found}
        for name, values in sums.items():
            values[found["i"]] = found[name]
        return {name: values.reshape(self.design.domains, -1) for name, values in sums.items()}

    def label(self, domain: int, column: MatrixColumn) -> str:
        factors = self.matrix.factors(column.term)
        parts = [
            cell_label(self.by, self.domains.texts[domain]),
            cell_label([self.matrix.values[variable] for variable in factors], column.levels),
            ":".join(variable.label for variable in column.term if variable not in factors),
        ]
        return ", ".join(filter(None, parts)) or "the population size"

    def sizes(self, targets: Array) -> Array:
        """What the gaps of these centred targets are measured against."""
        own = np.arange(len(targets)) % self.design.domains
        return newton.target_sizes(targets, self.magnitudes[own], self._centred_cancels[own])

    def incoming_sums(self, rows: Rows) -> dict[str, Array]:
        return self.column_sums(rows.relation, rows.weight, rows.weight, rows.weight)

    def require_filled(self, title: str, targets: Array, sums: Mapping[str, Array]) -> None:
        """Refuse a target for a column that no active row has. `sums` are the incoming ones."""
        if len(unfilled := np.argwhere((sums["support"] == 0) & (targets != 0))):
            columns = self.matrix.full_coding.columns
            raise unfilled_error(title, [self.label(domain, columns[i]) for domain, i in unfilled])

    def _measure(self, rows: Rows) -> None:
        sums = self.incoming_sums(rows)
        self.cancels = np.abs(sums["total_in"]) < (1 - 1e-9) * sums["magnitude"]
        self.magnitudes = sums["magnitude"][:, self.solved_columns]
        self._centred_cancels = self.cancels[:, self.solved_columns]
        if self.centring.ranges:
            is_number = np.array([len(each.term) > len(each.levels) for each in self.matrix.coding.columns])
            own = self.design.magnitudes(rows)
            # Where centring empties a column, its target is the rounding error of those that it was made from.
            centred = np.where(own > 0, own, self.centring.totals(self.magnitudes, absolute=True))
            self.magnitudes = np.where(is_number, centred, self.magnitudes)
            self._centred_cancels = self._centred_cancels | is_number
        targets = sums["total_in"] if self.targets is None else np.nan_to_num(self.targets)
        self.require_filled("the calibration", targets, sums)
