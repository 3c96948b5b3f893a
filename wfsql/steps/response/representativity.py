"""The R-indicator: how far the response propensities are from being equal, overall and by each column."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wfsql.core.binding import Binder, Value, labels_of
from wfsql.core.findings import Indicator
from wfsql.core.step import Outcome
from wfsql.core.workspace import Workspace
from wfsql.models.layout import Layout
from wfsql.models.layout import template as regression_template
from wfsql.models.model_matrix import CodedFactor, CodedTerm, Coding, MatrixColumn
from wfsql.models.regression import Regression, solve_scores
from wfsql.sql import Query, Relation, macros_of
from wfsql.sql.arrow import Array

OVERALL = "(overall)"
# So few cell sums are fetched and fitted in numpy, which saves the statements of a fit in the database.
FEW_CELLS = 5_000
MOST_COLUMNS = 500
_QUINTILES = [k / 5 for k in range(6)]


class _LeftOutError(Exception):
    """Why there is no R-indicator. It is a diagnostic, so the run goes on."""


_template = macros_of("steps/response/representativity")


@dataclass(frozen=True)
class _Covariate:
    """Among the cell sums, `level` numbers a column's categories. `number` holds a number, centred; NULL is level 1."""

    value: Value
    level: str
    number: str | None


class Representativity:
    def __init__(self, binder: Binder, named: Iterable[Value]) -> None:
        """`named` holds the step's columns and expressions. The columns that they read enter as main effects."""
        columns: dict[str, Value] = {}
        for value in named:
            for name in value.columns:
                columns.setdefault(name, value if isinstance(value.sql, str) else binder.column(name))
        self.covariates = [
            _Covariate(value, f"l{k}", None if binder.is_categorical(value) else f"v{k}")
            for k, value in enumerate(columns.values())
        ]

    def report(self, outcome: Outcome, responded: str, *, only_respondents_known: bool = False) -> None:
        """Only the recipe's last nonresponse step reports. It may read its columns for respondents alone."""
        if any(step.key == "nonresponse" for step in outcome.later_steps):
            return
        covariates = self._known(outcome, responded) if only_respondents_known else self.covariates
        try:
            with outcome.workspace.temporary():
                outcome.findings.representativity += _indicators(outcome, responded, covariates)
        except _LeftOutError as reason:
            outcome.note("no_representativity", f"There is no R-indicator, because {reason}.")

    def _known(self, outcome: Outcome, responded: str) -> list[_Covariate]:
        query = _template("unknown", covariates=self.covariates, responded=responded, **outcome.columns)
        found = outcome.workspace.records(query)[0]
        known = [each for each in self.covariates if not found[each.level]]
        if known and (unknown := [each.value for each in self.covariates if each not in known]):
            outcome.note(
                "no_representativity", f"The R-indicator leaves out {labels_of(unknown)}: some nonrespondents lack it."
            )
        return known


def _indicators(outcome: Outcome, responded: str, covariates: Sequence[_Covariate]) -> list[Indicator]:
    if not covariates:
        raise _LeftOutError("the step names no column that is known for respondents and nonrespondents alike")
    workspace = outcome.workspace
    cells = workspace.view("response", _template("cells", covariates=covariates, y=responded, **outcome.columns))
    is_one_factor = len(covariates) == 1 and not covariates[0].number
    found = workspace.arrays(
        cells if is_one_factor else Query("core/relations:where", source=cells, limit=FEW_CELLS + 1)
    )
    if is_one_factor or len(found["w"]) <= FEW_CELLS:
        groups = _fit_here(found, covariates, is_one_factor)
    else:
        groups = _fit_in_database(workspace, workspace.store(cells), covariates)
    total = outcome.findings.stages[outcome.stage - 1].sum_weights
    if total < 2:
        raise _LeftOutError(f"it takes the sum of the weights, {total:.3g}, as the size of the population")
    if not all(squares >= 0 for squares in groups):
        raise _LeftOutError("negative weights give the propensities a negative variance")
    overall, *partials = groups
    return [
        Indicator(OVERALL, 1 - 2 * math.sqrt(overall / (total - 1))),
        *(Indicator(each.value.label, math.sqrt(s / total)) for each, s in zip(covariates, partials, strict=True)),
    ]


def _coding(covariates: Sequence[_Covariate], levels: Sequence[int]) -> Coding:
    terms, width = [CodedTerm(0, (), ())], 1
    for each, count in zip(covariates, levels, strict=True):
        terms.append(CodedTerm(width, (CodedFactor(each.level, 1, 1, count),), ()))
        width += count - 1
        if each.number:
            terms.append(CodedTerm(width, (), (each.number,)))
            width += 1
    if width > MOST_COLUMNS:
        raise _LeftOutError(f"its model would have {width:,} columns, past the limit of {MOST_COLUMNS}")
    return Coding(tuple(terms), (MatrixColumn("", (), ()),) * width)


def _require_converged(converged: Array) -> None:
    if not converged.all():
        raise _LeftOutError("its logit did not converge")


def _between(weights: Array, fitted: Array) -> float:
    """Σ N (p - mean p)², from each group's Σ w and Σ w p."""
    weights, fitted = weights[weights != 0], fitted[weights != 0]
    return float(weights @ (fitted / weights - fitted.sum() / (weights.sum() or math.nan)) ** 2)


def _cuts(quantiles: Array) -> Array:
    """Between quintile classes, closed on the right. If they would make one class, the lowest value stands apart."""
    inner = np.array(sorted(set(quantiles)))[1:-1]  # np.unique would import numpy.ma, in every run
    return inner if len(inner) else quantiles[:1]


def _fit_here(cells: dict[str, Array], covariates: Sequence[_Covariate], is_saturated: bool) -> list[float]:
    """The sum of squares of the propensities, and its part between the classes of each covariate."""
    w = cells["w"]
    fitted = cells["wy"] if is_saturated else w * _propensities(cells, covariates)
    squares = [_between(w, fitted)]
    for each in covariates:
        classes = cells[each.level]
        if each.number and (known := classes == 0).any():
            order = cells[each.number][known].argsort()
            values, through = cells[each.number][known][order], cells["n"][known][order].cumsum()
            ranks = (through[-1] - 1) * np.array(_QUINTILES)
            low, high = (values[through.searchsorted(rank, "right")] for rank in (np.floor(ranks), np.ceil(ranks)))
            classes = np.where(known, 1 + _cuts(low + ranks % 1 * (high - low)).searchsorted(cells[each.number]), 0)
        squares.append(_between(np.bincount(classes, w), np.bincount(classes, fitted)))
    return squares


def _propensities(cells: dict[str, Array], covariates: Sequence[_Covariate]) -> Array:
    w, wy = cells["w"], cells["wy"]
    coding = _coding(covariates, [cells[each.level].max() + 1 for each in covariates])
    x = np.zeros((len(w), len(coding.columns)))
    for term in coding.terms:
        if term.factors:
            level = cells[term.factors[0].column]
            x[np.flatnonzero(level), term.offset + level[level > 0] - 1] = 1
        else:
            x[:, term.offset] = cells[term.numbers[0]] if term.numbers else 1

    def mean(coefficients: Array) -> Array:
        return np.asarray(1 / (1 + np.exp(-np.clip(x @ coefficients[0], -100, 100))))

    def evaluate(problems: Array, coefficients: Array) -> tuple[Array, Array]:
        p = mean(coefficients)
        return ((w * p - wy) @ x)[None], ((x.T * (w * p * (1 - p))) @ x)[None]

    estimates = solve_scores(
        evaluate, ((x.T * w) @ x)[None], np.abs(w).sum(keepdims=True), np.ones(1), np.zeros((1, x.shape[1]))
    )
    _require_converged(estimates.converged)
    return mean(estimates.coefficients)


def _fit_in_database(workspace: Workspace, cells: Relation, covariates: Sequence[_Covariate]) -> list[float]:
    """As `_fit_here`, for cells that are too many to fetch."""
    levels = workspace.records(_template("levels", cells=cells, covariates=covariates))[0]
    coding = _coding(covariates, [levels[each.level] for each in covariates])
    carried = [name for each in covariates for name in (each.level, each.number) if name]
    layout = Layout(workspace, cells, coding, ("rep", "fold", "n", "w", "wy", *carried))
    regression = Regression(workspace, layout, "binomial", 0, has_intercept=True)
    estimates = regression.fit(range(1), workspace.store(layout.rows))
    _require_converged(estimates.converged)
    coefficients = workspace.upload("model", regression.table(range(1), np.arange(1), estimates.coefficients))
    context = {"rows": layout.rows, "columns": layout.columns, "values": layout.values, "family": "binomial"}
    fitted = workspace.table("fitted", regression_template("fitted", coefficients=coefficients, **context))
    squares = [workspace.records(_template("squares", fitted=fitted))[0]["squares"]]
    for each in covariates:
        cuts: list[float] = []
        if each.number:
            values = workspace.view("values", _template("numbers", fitted=fitted, covariate=each))
            for row in workspace.records(Query("core/quantiles:quantiles", units=values, probabilities=_QUINTILES)):
                cuts = _cuts(np.array([row[f"q{k}"] for k in range(len(_QUINTILES))])).tolist()
        found = workspace.arrays(_template("classes", fitted=fitted, covariate=each, cuts=cuts))
        squares.append(_between(found["w"], found["wp"]))
    return squares
