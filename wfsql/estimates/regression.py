"""Linear and logistic regression, fitted again in each replicate. A problem is one domain of one replicate."""

from __future__ import annotations

import numpy as np

from wfsql.core.weights import Sums, Weights
from wfsql.estimates.estimator import Batches, Estimator, check_size, quotient
from wfsql.estimates.statistics import Series, Stage, Statistic
from wfsql.models.moments import Design, Link
from wfsql.solvers import newton
from wfsql.solvers.linear import column_scales, least_norm
from wfsql.sql import Query, Relation
from wfsql.sql.arrow import Array
from wfsql.variance.replicates.rule import VarianceRule

# Calibration's logit between 0 and 2 is twice the logistic function, of twice the predictor.
_DOUBLED_LOGISTIC = Link("logit", 0.0, 2.0)
_TOLERANCE = 1e-10
_MOST_STEPS = 100
# Of a matrix with a unit diagonal: an eigenvalue this far below the largest is the rounding error of the sums.
_NULL = 1e-12
# Along a direction in which p (1 − p) averages less than this, the coefficients are on their way to infinity.
_SEPARATED = 1e-7


class Regression(Statistic):
    def _ask(self, stage: Stage) -> None:
        cases, matrix, workspace = self.cases, self.cases.study.matrix, stage.workspace
        assert matrix
        self.levels = [column.name for column in matrix.coding.columns] or self.levels
        self._moments = stage.moments(cases)
        self._design = design = cases.design
        if not design:
            return
        context = {"design": design, "domain": cases.domains.column, "y": cases.columns["y"]}
        members = workspace.table("members", Query("estimates/regression:members", rows=cases.rows.relation, **context))
        self._weighted = stage.weighted(members)
        is_logistic = self.declared.family == "binomial"
        self._fits = (_Logistic if is_logistic else _Linear)(design, members, self.declared.place())
        stage.estimators.append(self._fits)

    def series(self, rule: VarianceRule | None) -> Series:
        n = self._moments["n"]
        if not self._design:
            values = np.full((1 + (len(rule.scales) if rule else 0), len(n), len(self.levels)), np.nan)
            return Series(values, n, values[0])
        sandwiches = self._sandwiches(self._design) if rule else np.nan
        return Series(self._fits.coefficients.values, n, quotient(sandwiches * self._moments["size"], n - 1))

    def _sandwiches(self, design: Design) -> Array:
        """The diagonal of A⁻¹ (Σ w r² x x') A⁻¹, for each domain of the full sample."""
        workspace = design.workspace
        with workspace.temporary():
            query = Query(
                "estimates/regression:residuals",
                weighted=self._weighted,
                design=design,
                coefficients=design.coefficients(range(1), self._fits.first),
                is_logistic=isinstance(self._fits, _Logistic),
            )
            residuals = workspace.table("residuals", query)
            bread, meat = (_equations(design, range(1), residuals, a, "0")[0] for a in ("slope", "squares"))
        scales = column_scales(bread)
        inverse = _scaled(np.linalg.pinv(_scaled(bread, scales), _NULL, hermitian=True), scales)
        return np.diagonal(inverse @ meat @ inverse, axis1=1, axis2=2)


class _Fits(Estimator):
    def __init__(self, design: Design, members: Relation, place: str) -> None:
        self.design = design
        self.members = members
        self.coefficients = Batches()
        self.first = np.zeros((design.domains, design.width))  # the full sample's, determined or not
        self._place = place

    def measure(self, weights: Weights) -> None:
        check_size(self._place, self.design.size, weights)
        solution, is_known = self._solve(weights)
        if weights.replicates.start == 0:
            self.first = solution
        values = np.where(is_known, solution, np.nan)
        self.coefficients.put(weights, values.reshape(len(weights.replicates), *self.first.shape))

    def _solve(self, weights: Weights) -> tuple[Array, Array]:
        """Each problem's coefficients, and which of them the cases determine."""
        raise NotImplementedError


class _Linear(_Fits):
    def __init__(self, design: Design, members: Relation, place: str) -> None:
        super().__init__(design, members, place)
        query = Query("estimates/regression:terms", source=members, key="link", design=design, a="1", b="s.y")
        self._terms = design.workspace.view("terms", query)

    @property
    def request(self) -> Sums:
        return Sums(("part",), (("term", "term"),), self._terms, "row_no")

    def _solve(self, weights: Weights) -> tuple[Array, Array]:
        found = weights.workspace.arrays(weights.sums(self.request))
        moments, right = _unpacked(self.design, weights.replicates, found)
        return least_norm(moments, right), _determined(moments)


class _Logistic(_Fits):
    @property
    def request(self) -> Sums:
        return Sums((self.design.pattern,), (("w", "1"), ("wy", "y")), self.members, "row_no")

    def _solve(self, weights: Weights) -> tuple[Array, Array]:
        design, replicates = self.design, weights.replicates
        cells = weights.workspace.store(weights.sums(self.request))
        moments, targets = _equations(design, replicates, cells, "s.w", "2 * s.wy")
        evaluate = design.evaluator(replicates, cells, _DOUBLED_LOGISTIC)
        sizes = column_scales(moments) * np.sqrt(self._sizes(weights, cells))
        start = np.tile(self.first / 2, (len(replicates), 1))
        solution = newton.solve(evaluate, targets, sizes, moments, start, _MOST_STEPS, _TOLERANCE)
        slopes = evaluate(np.arange(len(start)), solution.coefficients)[1] / 4
        weights.workspace.drop(cells)
        has_converged = (solution.gaps <= _TOLERANCE).all(axis=1, keepdims=True)
        return 2 * solution.coefficients, _determined(moments, slopes) & has_converged

    def _sizes(self, weights: Weights, cells: Relation) -> Array:
        """Σ |w| of each problem, or 1."""
        query = Query("estimates/regression:sizes", cells=cells, members=self.members, pattern=self.design.pattern)
        found = weights.workspace.arrays(query)
        sizes = np.ones((len(weights.replicates), self.design.domains))
        sizes[found["rep"] - weights.replicates.start, found["domain"]] = found["size"]
        return np.where(sizes > 0, sizes, 1).reshape(-1, 1)


def _equations(design: Design, replicates: range, source: Relation, a: str, b: str) -> tuple[Array, Array]:
    """Σ a x x' and Σ b x."""
    query = Query("estimates/regression:equations", source=source, design=design, a=a, b=b)
    return _unpacked(design, replicates, design.workspace.arrays(query))


def _unpacked(design: Design, replicates: range, found: dict[str, Array]) -> tuple[Array, Array]:
    width = design.width
    packed = np.zeros((len(replicates), design.size * (width + 1)))
    packed[found["rep"] - replicates.start, found["part"]] = found["term"]
    rows = packed.reshape(-1, width, width + 1)
    upper = rows[..., :width]
    return upper + np.triu(upper, 1).swapaxes(1, 2), rows[..., width]


def _scaled(matrices: Array, scales: Array) -> Array:
    return np.asarray(matrices / scales[:, :, None] / scales[:, None, :])


def _determined(moments: Array, slopes: Array | None = None) -> Array:
    """A coefficient is not determined if it takes part in a direction that is collinear, or that separates."""
    scales = column_scales(moments)
    values, vectors = np.linalg.eigh(_scaled(moments, scales))
    is_null = np.abs(values) <= _NULL * np.abs(values).max(axis=1, keepdims=True)
    is_free = (np.abs(vectors) * is_null[:, None, :]).max(axis=2) > 1e-6
    if slopes is not None:
        # In this basis X'WX is the identity, so the eigenvalues of the slopes are averages of p (1 − p).
        basis = vectors / np.sqrt(np.where(is_null, np.inf, np.abs(values)))[:, None, :]
        whitened = basis.swapaxes(1, 2) @ _scaled(slopes, scales) @ basis + is_null[:, None, :] * np.eye(len(scales[0]))
        averages, directions = np.linalg.eigh(whitened)
        is_free |= (np.abs(basis @ directions) * (averages < _SEPARATED)[:, None, :]).max(axis=2) > 1e-4
    return np.asarray(~is_free)
