"""The moments of a model matrix, summed in SQL over its distinct rows, and the coefficients joined back.

A problem is one domain of one replicate. Arrays have a row for each problem, replicate by replicate.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from wfsql import limits
from wfsql.core.rows import Cells, Rows
from wfsql.core.weights import FullSample, Sums, Weights
from wfsql.errors import DataError
from wfsql.models.centring import Centring
from wfsql.models.model_matrix import ModelMatrix
from wfsql.solvers.newton import Evaluate
from wfsql.sql import Query, Relation, Sql
from wfsql.sql.arrow import Array, from_arrays

# The products of a row with more entries than this would fill the memory, so they are made as they are summed.
_MOST_STORED_ENTRIES = 40


@dataclass(frozen=True)
class Link:
    """F(u). templates/models/moments.sql has the formulas."""

    name: str  # linear, raking or logit
    low: Sql | float | None = None
    high: Sql | float | None = None


def check_size(domains: int, width: int) -> None:
    if domains * width**2 > limits.MATRIX_COLUMNS**2 * 10:
        raise DataError(f"{domains:,} domains of {width:,} columns are past the limit. Use fewer.")


def coefficient_table(replicates: range, problems: Array, values: Array, domains: int, parts: int = 1) -> pa.Table:
    """Rows of rep, part, i and coefficient, from a row of `values` for each problem."""
    width = values.shape[-1]
    replicate, problem = np.divmod(problems.repeat(width), parts * domains)
    part, domain = np.divmod(problem, domains)
    i = domain * width + np.tile(np.arange(width), len(problems))
    keys = {"rep": replicate + replicates.start, "part": part, "i": i}
    return from_arrays({k: v.astype(np.int32) for k, v in keys.items()} | {"coefficient": values.ravel()})


class Design:
    """The distinct rows of x, centred, among the active rows. With `cluster`, x is its mean over each cluster."""

    def __init__(
        self,
        rows: Rows,
        matrix: ModelMatrix,
        domains: Cells,
        centring: Centring,
        q: str | None = None,
        cluster: str | None = None,
    ) -> None:
        workspace = self.workspace = rows.workspace
        self.width = len(matrix.coding.columns)
        self.domains = len(domains.texts)
        self.size = self.width * self.domains
        self._first_row_is_totals = matrix.formula.intercept and q is None
        self.pattern = cluster or rows.group("pattern", [domains.column, *matrix.covariates, *filter(None, [q])])
        query = Query(
            "models/moments:entries",
            rows=centring.of(rows.relation, "row_no", self.pattern, domains.column, *filter(None, [q])),
            pattern=self.pattern,
            domain=domains.column,
            coding=centring.coding,
            q=q,
            is_mean=cluster is not None,
            drops_zeros=matrix.formula.intercept,
        )
        self.entries = workspace.table("entries", query, "The entries of each distinct row of the model matrix.")
        most = workspace.records(Query("models/moments:most_entries", entries=self.entries))[0]["n"]
        # Other data may have more entries in a row, so compiled SQL keeps them one to a row.
        self.slot_count = None if workspace.target else most
        self.products = workspace.view("products", Query("models/moments:products", entries=self.entries))
        if most <= _MOST_STORED_ENTRIES:
            workspace.store(self.products)
        query = Query("models/moments:slots", entries=self.entries, count=self.slot_count)
        self.slots = workspace.table("slots", query, "The same entries, times q.")

    @property
    def layout(self) -> dict[str, Any]:
        """What a template needs, beside `slots` and `coefficients`, to compute x'b."""
        return {"pattern": self.pattern, "count": self.slot_count, "size": self.size}

    def totals(self, weights: Weights) -> Array:
        """Σ w x."""
        return self._vectors(weights.replicates, self.workspace.arrays(self.sums(weights)), "total")

    def sums(self, weights: Weights) -> Relation:
        """The same, as rows of rep, i and total."""
        return weights.sums(Sums(("i",), (("total", "x"),), self.entries, self.pattern))

    def magnitudes(self, rows: Rows) -> Array:
        """Σ |w x| of the full sample."""
        request = Sums(("i",), (("size", f"SIGN({rows.weight}) * ABS(x)"),), self.entries, self.pattern)
        return self._vectors(range(1), self.workspace.arrays(FullSample.of(rows).sums(request)), "size")

    def moments(self, weights: Weights) -> tuple[Array, Array]:
        """Σ w x, and Σ w q x x'."""
        weights.holds(self.size * self.width)
        found = self.workspace.arrays(weights.sums(Sums(("i", "j"), (("moment", "xx"),), self.products, self.pattern)))
        matrices = self._matrices(weights.replicates, found, "moment")
        return matrices[:, 0].copy() if self._first_row_is_totals else self.totals(weights), matrices

    def pattern_weights(self, weights: Weights) -> Relation:
        return self.workspace.store(weights.sums(Sums((self.pattern,), (("w", "1"),))))

    def evaluator(self, replicates: range, cells: Relation, link: Link) -> Evaluate:
        """`cells` has `rep`, the pattern, its weight `w`, and any columns that the link names."""

        def evaluate(problems: Array, coefficients: Array) -> tuple[Array, Array]:
            trial = self.workspace.upload("trial", self._table(replicates, problems, coefficients))
            found = self.workspace.arrays(self.newton_sums(cells, link, trial))
            self.workspace.drop(trial)
            on_diagonal = {name: values[found["i"] == found["j"]] for name, values in found.items()}
            totals = self._vectors(replicates, on_diagonal, "total")
            return totals[problems], self._matrices(replicates, found, "slope")[problems]

        return evaluate

    def newton_sums(self, cells: Sql, link: Link, coefficients: Relation) -> Query:
        context = {"slots": self.slots, "products": self.products, "coefficients": coefficients, **self.layout}
        return Query("models/moments:newton", cells=cells, link=link, **context)

    def coefficients(self, replicates: range, values: Array, query: Sql | None, fixed_because: str) -> Relation:
        table = self._table(replicates, np.arange(len(values)), values)
        comment = "The coefficient of each centred column."
        return self.workspace.fitted("coefficients", table, comment, query, fixed_because)

    def _table(self, replicates: range, problems: Array, values: Array) -> pa.Table:
        return coefficient_table(replicates, problems, values, self.domains).drop_columns("part")

    def _vectors(self, replicates: range, found: dict[str, Array], name: str) -> Array:
        vectors = np.zeros((len(replicates), self.size))
        vectors[found["rep"] - replicates.start, found["i"]] = found[name]
        return vectors.reshape(-1, self.width)

    def _matrices(self, replicates: range, found: dict[str, Array], name: str) -> Array:
        matrices = np.zeros((len(replicates) * self.domains, self.width, self.width))
        domain, i = np.divmod(found["i"], self.width)
        problem, j = (found["rep"] - replicates.start) * self.domains + domain, found["j"] % self.width
        matrices[problem, i, j] = matrices[problem, j, i] = found[name]
        return matrices
