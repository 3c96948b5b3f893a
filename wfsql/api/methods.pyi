# `make docs` writes this file from methods.py and the declarations.
# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import pyarrow as pa

from wfsql.running.spec import RecipeSpec

class Estimators:
    def estimate(
        self,
        *entries: Mapping[str, Any],
        mean: bool | float | str | None = None,
        total: bool | float | str | None = None,
        proportion: bool | float | str | None = None,
        ratio: Sequence[str | float | bool] | None = None,
        quantile: bool | float | str | None = None,
        p: Sequence[float] | float = (0.5,),
        regression: int | str | None = None,
        family: Literal['gaussian', 'binomial'] = 'gaussian',
        crosstab: Sequence[str | float | bool] | None = None,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""It takes the arguments of an entry in a recipe's `estimates`, or several entries, which share their work.

        - mean: The mean of this expression.
        - total: The total of this expression.
        - proportion: The share of each category of this expression.
        - ratio: The ratio of the totals of two expressions.
        - quantile: Quantiles of this expression.
        - p: Which quantiles. Default: the median.
        - regression: The coefficients of this formula, such as y ~ age.
        - family: A linear or a logistic regression.
        - crosstab: A two-way table of totals and shares, with Rao and Scott's test.
        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def mean(
        self,
        value: str,
        *,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""The mean of an expression.

        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def total(
        self,
        value: str,
        *,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""The total of an expression.

        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def proportion(
        self,
        value: str,
        *,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""The share of each category of an expression.

        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def ratio(
        self,
        numerator: str | Sequence[str],
        denominator: str | None = None,
        *,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""The ratio of the totals of two expressions, which may also be given as one list.

        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def quantile(
        self,
        value: str,
        p: float | Sequence[float] = 0.5,
        *,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""Quantiles of an expression, with Woodruff's interval.

        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def regression(
        self,
        formula: str,
        family: str = 'gaussian',
        *,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""The coefficients of a formula such as `y ~ age + sex`: linear, or logistic with `family="binomial"`.

        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def crosstab(
        self,
        rows: str | Sequence[str],
        columns: str | None = None,
        *,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        difference: Any = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""A two-way table: each cell's total, and its share of the table, row and column. `tests` gives its test.

        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - difference: Estimate the first domain minus the second, such as {sex: [F, M]}.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
    def difference(
        self,
        column: str,
        first: Any,
        second: Any,
        *,
        mean: bool | float | str | None = None,
        total: bool | float | str | None = None,
        proportion: bool | float | str | None = None,
        ratio: Sequence[str | float | bool] | None = None,
        quantile: bool | float | str | None = None,
        p: Sequence[float] | float = (0.5,),
        regression: int | str | None = None,
        family: Literal['gaussian', 'binomial'] = 'gaussian',
        crosstab: Sequence[str | float | bool] | None = None,
        name: int | str | None = None,
        by: Sequence[str | int] | int | str | None = (),
        where: bool | float | str | None = None,
        standardize: Any = None,
        periods: Any = None,
        change: Literal['previous'] | Sequence[str | float | bool] | None = None,
        average: Sequence[str | float | bool] | bool | float | str | None = (),
        interval: Literal['logit', 'wilson', 'korn_graubard'] = 'logit',
        level: float = 0.95,
        min_n: int = 30,
    ) -> pa.Table:
        r"""An estimate in one domain minus that in another, as in `difference("sex", "F", "M", mean="income")`.

        - mean: The mean of this expression.
        - total: The total of this expression.
        - proportion: The share of each category of this expression.
        - ratio: The ratio of the totals of two expressions.
        - quantile: Quantiles of this expression.
        - p: Which quantiles. Default: the median.
        - regression: The coefficients of this formula, such as y ~ age.
        - family: A linear or a logistic regression.
        - crosstab: A two-way table of totals and shares, with Rao and Scott's test.
        - name: The estimate's name. Default: its expression.
        - by: The domains.
        - where: Estimate for the rows that meet this condition.
        - standardize: Average a mean or proportion over a column's categories, at these sizes.
        - periods: With partition_by: a sum over periods, with these coefficients.
        - change: The later period minus the earlier, or each period minus the one before.
        - average: The mean over these periods.
        - interval: The interval of a share.
        - level: The level of the interval.
        - min_n: An estimate from fewer cases is flagged.
        """
class RecipeMethods(RecipeSpec):
    def __init__(
        self,
        *,
        name: int | str | None = None,
        sample: Any = None,
        id: Sequence[str | int] | int | str | None = (),
        base_weight: Any,
        missing_values: Any = None,
        derive: Any = None,
        partition_by: int | str | None = None,
        publish_columns: Sequence[str | int] | int | str | None = None,
        reference: Any = None,
        steps: Sequence[Any] | None = (),
        design: Any = None,
        replicates: Any = None,
        estimates: Sequence[Any] | None = (),
    ) -> None:
        r"""It takes the keys of a recipe file.

        - name: The prefix of everything published. Default: the file's stem.
        - sample: The sample: a row for every selected unit, respondent or not.
        - id: What identifies a row. For a file, default: `row_id`, its row number.
        - base_weight: The design weight: finite, and not negative. `{run: wave1}` goes on from a published run.
        - missing_values: For each column, the codes that mean NULL.
        - derive: New columns, in order: each an expression, or bands of a number.
        - partition_by: A column of periods. Each is weighted alone, to its own totals.
        - publish_columns: The sample's columns to publish beside the ids, for later estimates; `[]` for none. Default:
          all.
        - reference: A second survey, for from_reference and pseudo_weight.
        - steps: The steps, in order.
        - design: The strata and PSUs, for linearised standard errors.
        - replicates: Standard errors from replicates. They take the keys that they lack from design.
        - estimates: What to estimate.
        """
    def assert_(
        self,
        *,
        max_deff: float | None = None,
        max_weight_ratio: float | None = None,
        min_n_eff: float | None = None,
        on_fail: Literal['error', 'warning'] = 'error',
    ) -> Self:
        r"""Stop, or warn, if the full sample's weights at this point break a limit.
        - max_deff: The largest Kish design effect.
        - max_weight_ratio: The largest weight over its base weight.
        - min_n_eff: The least effective sample size.
        - on_fail: What a broken limit is.
        """
    def calibrate(
        self,
        *,
        method: Literal['raking', 'linear', 'poststratify'] = 'raking',
        margins: Any = None,
        count: int | str = 'total',
        population_size: Any = None,
        by: Sequence[str | int] | int | str | None = (),
        totals: Any = (),
        from_reference: Sequence[str | int | Sequence[str | int]] | Sequence[str | int] | bool | int | str | None = (),
        missing: Literal['error', 'keep'] = 'error',
        maxit: int = 50,
        tol: float = 1e-06,
        cap: float | None = None,
        floor: float | None = None,
        cluster: Sequence[str | int] | int | str | None = (),
        equal_within_cluster: bool = False,
        formula: int | str | None = None,
        sums: Any = None,
        calfun: Literal['linear', 'raking', 'logit'] = 'linear',
        bounds: Sequence[float] | None = None,
        penalty: Any = None,
        q: bool | float | str | None = None,
    ) -> Self:
        r"""method='raking': Scale the weights to each table of totals in turn, until all are met.
        - margins: Counts written in the recipe, such as `{sex: {F: 2311, M: 2184}}`.
        - count: The count column of tidy sources.
        - population_size: The size that shares refer to. For shares within each `by` domain, a tidy source of their
          sizes.
        - by: Calibrate each domain alone. Every table then has these columns too.
        - totals: Tidy tables: category columns, crossed, and a count column.
        - from_reference: Columns whose totals the reference gives, or lists of them to cross: `[tenure, [sex, age]]`.
        - missing: With keep, units that are NULL on a margin keep their share of the weight.
        - maxit: The most sweeps.
        - tol: The relative gap within which a target is met.
        - cap: The largest weight, as a multiple of the mean.
        - floor: The least weight, as a multiple of the mean.

        method='linear': Move the weights as little as possible, so that the totals of a model matrix meet their targets
          (GREG).
        - cluster: The cluster for `equal_within_cluster`.
        - equal_within_cluster: Give one weight to all the members of a cluster.
        - margins: Counts written in the recipe, such as `{sex: {F: 2311, M: 2184}}`.
        - count: The count column of tidy sources.
        - population_size: The size that shares refer to. For shares within each `by` domain, a tidy source of their
          sizes.
        - by: Calibrate each domain alone. Every table then has these columns too.
        - formula: The auxiliaries. Default: those that the targets imply.
        - totals: Tidy tables of counts, or totals by model-matrix column under R's names.
        - sums: Totals of continuous variables. A source gives them by domain or category.
        - from_reference: Take the totals of `formula` from the reference.
        - calfun: The distance.
        - bounds: Bounds on the factor g, with L < 1 < U.
        - penalty: Ridge: the cost of missing each target. A higher cost holds it more tightly.
        - q: Each unit's positive constant in the distance. Default: 1.
        - maxit: The most Newton steps.
        - tol: The relative gap within which a target is met.

        method='poststratify': Scale the weights of each cell of one table to its total.
        - margins: Counts written in the recipe, such as `{sex: {F: 2311, M: 2184}}`.
        - count: The count column of tidy sources.
        - population_size: The size that shares refer to. For shares within each `by` domain, a tidy source of their
          sizes.
        - by: Calibrate each domain alone. Every table then has these columns too.
        - totals: Tidy tables: category columns, crossed, and a count column.
        - from_reference: Columns whose totals the reference gives, or lists of them to cross: `[tenure, [sex, age]]`.
        - missing: With keep, units that are NULL on a margin keep their share of the weight.
        """
    def drop_ineligible(
        self,
        *,
        ineligible: bool | float | str,
    ) -> Self:
        r"""Give ineligible units a weight of 0. Nothing is redistributed.
        - ineligible: True for units outside the population.
        """
    def model_calibration(
        self,
        *,
        cluster: Sequence[str | int] | int | str | None = (),
        equal_within_cluster: bool = False,
        crossfit: int | None = None,
        seed: int = 1,
        x_formula: int | str,
        models: Any,
        population: Any,
        x_totals: Any = (),
    ) -> Self:
        r"""Calibrate to the population totals of x, and of what working models predict for the study variables.
        - cluster: The cluster for `equal_within_cluster`. Folds hold whole clusters.
        - equal_within_cluster: Give one weight to all the members of a cluster.
        - crossfit: The number of folds. Each unit is predicted by a model that was trained on the other folds.
        - seed: Decides the folds, and the learners' random choices.
        - x_formula: The auxiliaries whose own totals are to be met. With 1, only the size.
        - models: The working models.
        - population: A row for every unit of the population, with the models' covariates.
        - x_totals: The totals of x_formula, by model-matrix column or as tidy tables of counts. Default: from
          population.
        """
    def nonresponse(
        self,
        *,
        method: Literal['weighting_class', 'calibration', 'propensity'] = 'weighting_class',
        respondent: bool | float | str,
        by: Sequence[str | int] | int | str | None = (),
        cluster: Sequence[str | int] | int | str | None = (),
        collapse: Any = None,
        equal_within_cluster: bool = False,
        margins: Any = None,
        count: int | str = 'total',
        population_size: Any = None,
        formula: int | str | None = None,
        totals: Any = (),
        sums: Any = None,
        from_reference: bool = False,
        calfun: Literal['linear', 'raking', 'logit'] = 'linear',
        bounds: Sequence[float] | None = None,
        penalty: Any = None,
        q: bool | float | str | None = None,
        maxit: int = 50,
        tol: float = 1e-06,
        crossfit: int | None = None,
        seed: int = 1,
        engine: Any = 'logit',
        options: Any = None,
        num_classes: int | None = 5,
        weight_model: bool = True,
    ) -> Self:
        r"""method='weighting_class': Pass the weight of nonrespondents to the respondents of their class.
        - respondent: True for units that responded.
        - by: The classes.
        - cluster: Count each cluster once. It responds only if all its members do.
        - collapse: When and how to merge weak classes.

        method='calibration': Calibrate the respondents to population totals, or without targets, to the totals of the
          whole sample.
        - cluster: The cluster for `equal_within_cluster`.
        - equal_within_cluster: Give one weight to all the members of a cluster.
        - margins: Counts written in the recipe, such as `{sex: {F: 2311, M: 2184}}`.
        - count: The count column of tidy sources.
        - population_size: The size that shares refer to. For shares within each `by` domain, a tidy source of their
          sizes.
        - by: Calibrate each domain alone. Every table then has these columns too.
        - formula: The auxiliaries. Default: those that the targets imply.
        - totals: Tidy tables of counts, or totals by model-matrix column under R's names.
        - sums: Totals of continuous variables. A source gives them by domain or category.
        - from_reference: Take the totals of `formula` from the reference.
        - calfun: The distance.
        - bounds: Bounds on the factor g, with L < 1 < U.
        - penalty: Ridge: the cost of missing each target. A higher cost holds it more tightly.
        - q: Each unit's positive constant in the distance. Default: 1.
        - maxit: The most Newton steps.
        - tol: The relative gap within which a target is met.
        - respondent: True for units that responded.

        method='propensity': Model each unit's chance p of responding, and weight the respondents by 1/p or within
          classes of p.
        - crossfit: The number of folds. Each unit is predicted by a model that was trained on the other folds.
        - seed: Decides the folds, and the learners' random choices.
        - respondent: True for units that responded.
        - formula: The covariates, which must be known for nonrespondents too.
        - engine: The model. logit runs in the database; the rest need scikit-learn.
        - options: For tree, forest and boost: scikit-learn parameters that replace the defaults.
        - num_classes: The number of quantile classes of p. With null, 1/p is used.
        - weight_model: Fit the model with the incoming weights.
        - cluster: Count each cluster once. It responds only if all its members do.
        """
    def pseudo_weight(
        self,
        *,
        formula: int | str,
    ) -> Self:
        r"""Weight an opt-in sample by its odds of being in the reference survey instead, from a logit fitted to both.
        - formula: The covariates, which both files must have.
        """
    def rescale(
        self,
        *,
        to: Literal['n', 'total'] = 'n',
        by: Sequence[str | int] | int | str | None = (),
        total: float | None = None,
    ) -> Self:
        r"""Scale the weights to sum to the number of active units, or to a total.
        - to: What the weights sum to.
        - by: With `to: n`, the cells that each sum to their own count.
        - total: With `to: total`, the sum.
        """
    def round(
        self,
        *,
        digits: int = 0,
        method: Literal['nearest', 'preserve_total'] = 'nearest',
    ) -> Self:
        r"""Round the weights, each to the nearest or so that their total is kept.
        - digits: The decimal places to keep.
        - method: Half to even, or largest remainders.
        """
    def select_within(
        self,
        *,
        prob: bool | float | str | None = None,
        n_eligible: bool | float | str | None = None,
        n_selected: bool | float | str = '1',
    ) -> Self:
        r"""Undo the selection of persons within households.
        - prob: The probability of selection within the household.
        - n_eligible: The number who could have been selected.
        - n_selected: The number who were selected.
        """
    def trim(
        self,
        *,
        max_ratio: float,
        min_ratio: float | None = None,
        reference: Literal['base', 'median', 'value'] = 'base',
        redistribute: bool = True,
        by: Sequence[str | int] | int | str | None = (),
        maxit: int = 50,
    ) -> Self:
        r"""Hold each weight within a multiple of its base weight, of its cell's median, or of 1.
        - max_ratio: The cap, as a multiple of the reference.
        - min_ratio: The floor, as a multiple of the reference.
        - reference: The base weight, the cell's median, or 1.
        - redistribute: Share the excess among the other units of the cell.
        - by: The cells.
        - maxit: The most clamp passes.
        """
    def trim_calibrated(
        self,
        *,
        cluster: Sequence[str | int] | int | str | None = (),
        equal_within_cluster: bool = False,
        formula: int | str,
        lower: Any = None,
        upper: Any = None,
        by: int | str | None = None,
        calfun: Literal['linear', 'raking'] = 'linear',
        maxit: int = 100,
        tol: float = 1e-07,
    ) -> Self:
        r"""Bring the weights within bounds, and keep the totals that they already give.
        - cluster: The cluster for `equal_within_cluster`.
        - equal_within_cluster: Give one weight to all the members of a cluster.
        - formula: The auxiliaries whose totals are kept.
        - lower: The least weight, for all or for each `by` group.
        - upper: The largest weight, for all or for each `by` group.
        - by: The column that picks the bounds.
        - calfun: The distance.
        - maxit: The most Newton steps.
        - tol: The relative gap within which a total is kept.
        """
    def trim_weights(
        self,
        *,
        lower: float | None = 1.0,
        upper: float | None = None,
        method: Literal['tukey', 'potter'] = 'tukey',
        redistribute: Literal['proportional', 'uniform'] = 'proportional',
        strict: bool = True,
        maxit: int = 50,
    ) -> Self:
        r"""Hold all weights between a floor and a cap, which is given or found by Tukey's or Potter's rule.
        - lower: The floor; `null` for none. The default gives way if over a fifth of the weights are below it.
        - upper: The cap. Default: the one that `method` finds.
        - method: The rule for the cap.
        - redistribute: How the others share the excess.
        - strict: Repeat until no weight is outside. If false, take one pass.
        - maxit: The most clamp passes.
        """
    def unknown_eligibility(
        self,
        *,
        unknown: bool | float | str,
        by: Sequence[str | int] | int | str | None = (),
        cluster: Sequence[str | int] | int | str | None = (),
    ) -> Self:
        r"""Pass the weight of units of unknown eligibility to the resolved units of their cell.
        - unknown: True for units whose eligibility is not known.
        - by: The cells.
        - cluster: Count each cluster once. It is unknown if any of its members is.
        """
class VarianceMethods:
    def design(
        self,
        *,
        strata: Sequence[str | int] | int | str | None = (),
        psu: Sequence[str | int] | int | str | None = (),
        lonely_psu: Literal['certainty', 'collapse'] = 'certainty',
        fpc: bool | float | str | None = None,
        stages: Any = (),
        df: int | None = None,
    ) -> Self:
        r"""Linearise the whole recipe, for standard errors without replicates.

        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - lonely_psu: What to do with a stratum of one PSU.
        - fpc: The stratum's sampling fraction or, above 1, its PSUs in the population.
        - stages: Later stages of sampling. They count under an fpc.
        - df: The degrees of freedom. Default: each domain's own.
        """
    def replicate(
        self,
        *,
        method: Literal['bootstrap', 'jackknife', 'brr', 'factors', 'columns'],
        center: Literal['mean', 'estimate'] = 'mean',
        df: int | None = None,
        strata: Sequence[str | int] | int | str | None = (),
        psu: Sequence[str | int] | int | str | None = (),
        lonely_psu: Literal['certainty', 'collapse'] = 'certainty',
        fpc: bool | float | str | None = None,
        count: int = 200,
        m: int | None = None,
        seed: int = 1,
        groups: int | None = None,
        rho: float = 0.0,
        scale: Sequence[float | str] | float | str | None = None,
        source: Any = None,
        pattern: int | str | None = None,
        multipliers: bool = False,
    ) -> Self:
        r"""Run the recipe again on replicates. It takes the arguments of a recipe's `replicates`.

        method='bootstrap': The Rao-Wu rescaled bootstrap.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - lonely_psu: What to do with a stratum of one PSU.
        - fpc: The stratum's sampling fraction or, above 1, its PSUs in the population.
        - count: The number of replicates.
        - m: The most PSUs drawn in a stratum. Default: all but one.
        - seed: The same seed gives the same factors on every engine.

        method='jackknife': Delete one PSU at a time, or with `groups`, one group of PSUs.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - lonely_psu: What to do with a stratum of one PSU.
        - fpc: The stratum's sampling fraction or, above 1, its PSUs in the population.
        - groups: The number of groups, and so of replicates. Default: each PSU alone.

        method='brr': Balanced repeated replication, for two PSUs in each stratum.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - rho: Fay's factor for the half that is left out.

        method='factors': Factors from a table.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - scale: What the squared deviations are multiplied by. Default: 1 / the replicates.
        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - source: Has `replicate`, the strata and PSU columns, and `factor`. A row left out is 0.

        method='columns': The replicate weights of a public-use file, as columns of the sample.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - scale: What the squared deviations are multiplied by. Default: 1 / the replicates.
        - pattern: A regular expression that matches the whole name of each replicate's column.
        - multipliers: The columns are factors on the base weight, and not whole weights.
        """
    def bootstrap(
        self,
        *,
        center: Literal['mean', 'estimate'] = 'mean',
        df: int | None = None,
        strata: Sequence[str | int] | int | str | None = (),
        psu: Sequence[str | int] | int | str | None = (),
        lonely_psu: Literal['certainty', 'collapse'] = 'certainty',
        fpc: bool | float | str | None = None,
        count: int = 200,
        m: int | None = None,
        seed: int = 1,
    ) -> Self:
        r"""The Rao-Wu rescaled bootstrap.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - lonely_psu: What to do with a stratum of one PSU.
        - fpc: The stratum's sampling fraction or, above 1, its PSUs in the population.
        - count: The number of replicates.
        - m: The most PSUs drawn in a stratum. Default: all but one.
        - seed: The same seed gives the same factors on every engine.
        """
    def jackknife(
        self,
        *,
        center: Literal['mean', 'estimate'] = 'mean',
        df: int | None = None,
        strata: Sequence[str | int] | int | str | None = (),
        psu: Sequence[str | int] | int | str | None = (),
        lonely_psu: Literal['certainty', 'collapse'] = 'certainty',
        fpc: bool | float | str | None = None,
        groups: int | None = None,
    ) -> Self:
        r"""Delete one PSU at a time, or with `groups`, one group of PSUs.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - lonely_psu: What to do with a stratum of one PSU.
        - fpc: The stratum's sampling fraction or, above 1, its PSUs in the population.
        - groups: The number of groups, and so of replicates. Default: each PSU alone.
        """
    def brr(
        self,
        *,
        center: Literal['mean', 'estimate'] = 'estimate',
        df: int | None = None,
        strata: Sequence[str | int] | int | str | None = (),
        psu: Sequence[str | int] | int | str | None = (),
        rho: float = 0.0,
    ) -> Self:
        r"""Balanced repeated replication, for two PSUs in each stratum.
        - center: Deviations are from the replicates' mean or the estimate.
        - df: The degrees of freedom. Default: each domain's own.
        - strata: The strata. Default: one.
        - psu: The PSU, within its stratum. Default: the recipe's cluster, or else the row.
        - rho: Fay's factor for the half that is left out.
        """
