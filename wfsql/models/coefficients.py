"""The coefficients of a regression in each domain, on the user's scale, and each row's influence on them."""

from __future__ import annotations

from typing import cast

import numpy as np

from wfsql.core.elimination import elimination
from wfsql.core.rows import Cells, Rows
from wfsql.core.weights import Sums, Weights
from wfsql.models.layout import centred_layout, template
from wfsql.models.model_matrix import ModelMatrix
from wfsql.models.moments import check_size
from wfsql.models.regression import Regression
from wfsql.solvers.linear import generalised_inverse, least_norm, undecided_directions
from wfsql.sql import Query, Relation, Sql, macros_of, select
from wfsql.sql.arrow import Array, from_arrays

_template = macros_of("models/coefficients")


class Coefficients:
    def __init__(self, rows: Rows, matrix: ModelMatrix, domains: Cells, y: str, family: str) -> None:
        """Of the active rows, of which there must be some. `matrix` has been prepared, and has columns."""
        workspace = self.workspace = rows.workspace
        check_size(len(domains.texts), len(matrix.coding.columns))
        self.family, self._place = family, rows.place
        # For compiled SQL, once the full sample is fitted: rows of i and estimate, for those that are determined.
        self.live: Relation | None = None
        self.fixed_because = ""
        self._queries: tuple[Sql | None, Sql | None] = None, None
        pattern = rows.group("pattern", [domains.column, *matrix.covariates])
        self.layout, self.centring = centred_layout(rows, matrix, pattern, domains=domains)
        self.regression = Regression(workspace, self.layout, family, 0, matrix.formula.intercept)
        columns = {"link": "row_no", "pattern": pattern, "y": y}
        self._members = workspace.table("members", select(rows.relation, columns, f"{pattern} IS NOT NULL"))
        self.request = self._by_pattern = Sums(("pattern",), (("w", "1"), ("wy", "y")), self._members, "row_no")
        if family == "gaussian":
            # These equations are linear in the weights, so a replicate needs only its PSUs' sums of them.
            query = _template("terms", members=self._members, layout=self.layout, pairs=self.regression.pairs)
            values = (("moment", "xx"), ("outcome", "xy"))
            self.request = Sums(("i", "j"), values, workspace.view("terms", query), "row_no")

    def fit(self, weights: Weights) -> Array:
        """Replicates × domains × columns, and NaN where the cases determine no value. The full sample comes first."""
        replicates, sums = weights.replicates, weights.sums(self.request)
        converged = True
        if self.family == "gaussian":
            problems = np.arange(len(replicates) * self.layout.domains)
            equations = {"rep": "rep", "part": "0", "i": "i", "j": "j", "score": "outcome", "slope": "moment"}
            found = weights.workspace.arrays(select(sums, equations))
            outcomes, slopes = self.regression.unpacked(found, replicates, problems)
            solution, free = least_norm(slopes, outcomes), self.centring.moved_by(undecided_directions(slopes))
        else:
            data = self.regression.data(sums, "pattern")
            estimates = self.regression.fit(replicates, data)
            moments, slopes = self.regression.matrices(replicates, data, estimates.coefficients)
            weights.workspace.drop(data)
            converged = bool(estimates.converged.all())
            directions = undecided_directions(moments, slopes, np.asarray(estimates.diverging.any(axis=1)))
            solution, free = estimates.coefficients, self.centring.moved_by(directions) | ~estimates.converged[:, None]
        if 0 in replicates:
            self._solution, self._slopes, self._free = solution, slopes, free
            if self.workspace.target:
                self._make_live(weights, converged)
        values = np.where(free, np.nan, self.centring.coefficients(solution))
        return values.reshape(len(replicates), self.layout.domains, self.layout.width)

    def _make_live(self, weights: Weights, converged: bool) -> None:
        workspace, regression, width = self.workspace, self.regression, self.layout.width
        data = regression.data(weights.sums(self._by_pattern), "pattern")
        solution, self.fixed_because = regression.live(data, converged, f"the regression ({self._place})")
        if not solution:
            return
        table = regression.live_table(solution)
        equations = regression.equations(data, workspace.view("fitted", cast(Query, table)))
        slopes = workspace.view("slopes", template("as_blocks", equations=equations, width=width))
        swept = workspace.view("elimination", elimination(slopes, width, solves=False))
        inverse = workspace.view("centred_inverse", Query("core/elimination:inverse", swept=swept))
        undecided = workspace.view(
            "undecided", _template("undecided", solution=solution, slopes=slopes, inverse=inverse)
        )
        matrix = self.centring.live_matrix(solution)
        query = _template("estimates", solution=solution, matrix=matrix, undecided=undecided)
        self.live = workspace.view("coefficients", query, "The coefficients that the cases determine.")
        self._queries = table, _template("to_users", inverse=inverse, matrix=matrix, estimates=self.live)

    def influence(self, weighted: Sql) -> Sql:
        """Rows of link, i, z: w × ∂β/∂w on the full sample, for each coefficient i that is determined.

        `weighted` has `link`, which is a row's number, and `w`. i is domain × width + column.
        """
        workspace, width = self.workspace, self.layout.width
        table = self.regression.table(range(1), np.arange(self.layout.domains), self._solution)
        comment = "The regression's coefficients, on centred columns."
        coefficients = workspace.fitted("regression", table, comment, self._queries[0], self.fixed_because)
        inverses = self.centring.coefficients(np.array([generalised_inverse(each) for each in self._slopes]))
        domain, i, j = np.nonzero(inverses * ~self._free[:, :, None])
        table = from_arrays(
            {"target": domain * width + i, "source": domain * width + j, "value": inverses[domain, i, j]}
        )
        comment = "From a row's score to its influence on each coefficient."
        inverse = workspace.fitted("inverse", table, comment, self._queries[1], self.fixed_because)
        context = {"members": self._members, "layout": self.layout, "family": self.family}
        return _template("influence", weighted=weighted, coefficients=coefficients, inverse=inverse, **context)
