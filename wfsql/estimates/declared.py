"""An estimate, as a recipe declares it."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import Any

from wfsql import limits
from wfsql.errors import RecipeError, listing, located
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration, Rule, given, given_one, ignored, place_in

STATISTICS = ("mean", "total", "proportion", "ratio", "quantile", "regression", "crosstab")
COMBINATIONS = ("periods", "change", "average")
FEW_CASES = 30

_EXPRESSION = kinds.optional(kinds.EXPRESSION)
_FRACTION = kinds.number(above=0, below=1)


class Estimate(Declaration):
    """One statistic, for the whole population or by domain."""

    mean = Argument(_EXPRESSION, "The mean of this expression.", None)
    total = Argument(_EXPRESSION, "The total of this expression.", None)
    proportion = Argument(_EXPRESSION, "The share of each category of this expression.", None)
    ratio = Argument(
        kinds.optional(kinds.pair(kinds.EXPRESSION, "a numerator and a denominator, such as [income, rooms]")),
        "The ratio of the totals of two expressions.",
        None,
    )
    quantile = Argument(_EXPRESSION, "Quantiles of this expression.", None)
    p = Argument(kinds.several(_FRACTION), "Which quantiles. Default: the median.", (0.5,))
    regression = Argument(kinds.optional(kinds.FORMULA), "The coefficients of this formula, such as y ~ age.", None)
    family = Argument(kinds.choice("gaussian", "binomial"), "A linear or a logistic regression.", "gaussian")
    crosstab = Argument(
        kinds.optional(kinds.pair(kinds.EXPRESSION, "two columns, such as [tenure, sex]")),
        "A two-way table of totals and shares, with Rao and Scott's test.",
        None,
    )
    name = Argument(kinds.optional(kinds.TEXT), "The estimate's name. Default: its expression.", None)
    by = Argument(kinds.COLUMNS, "The domains.", ())
    where = Argument(kinds.optional(kinds.CONDITION), "Estimate for the rows that meet this condition.", None)
    difference = Argument(
        kinds.optional(kinds.mapping(kinds.pair(kinds.CATEGORY, "two of its categories"), "a column")),
        "Estimate the first domain minus the second, such as {sex: [F, M]}.",
        None,
    )
    standardize = Argument(
        kinds.optional(kinds.mapping(kinds.mapping(kinds.POSITIVE, "a category"), "a column")),
        "Average a mean or proportion over a column's categories, at these sizes.",
        None,
    )
    periods = Argument(
        kinds.optional(kinds.mapping(kinds.NUMBER, "a period")),
        "With partition_by: a sum over periods, with these coefficients.",
        None,
    )
    change = Argument(
        kinds.optional(kinds.either(kinds.pair(kinds.CATEGORY, "two periods [from, to]"), kinds.choice("previous"))),
        "The later period minus the earlier, or each period minus the one before.",
        None,
    )
    average = Argument(kinds.several(kinds.CATEGORY), "The mean over these periods.", ())
    interval = Argument(kinds.choice("logit", "wilson", "korn_graubard"), "The interval of a share.", "logit")
    level = Argument(_FRACTION, "The level of the interval.", 0.95)
    min_n = Argument(kinds.whole(1, 10**9), "An estimate from fewer cases is flagged.", FEW_CASES)

    rules = (
        Rule(~given_one(*STATISTICS), f"an estimate takes exactly one of {listing(STATISTICS)}."),
        ignored("p", "without quantile", ~given("quantile")),
        ignored("family", "without regression", ~given("regression")),
        *(
            Rule(given(first) & given(second), f"an estimate takes one of {first}, {second}. Declare it once for each.")
            for first, second in combinations(COMBINATIONS, 2)
        ),
        ignored("interval", "for a combination of periods, whose interval is symmetric", given(*COMBINATIONS)),
        ignored("interval", "without proportion or crosstab", ~given("proportion", "crosstab")),
        ignored("interval", "for a difference, whose interval is symmetric", given("difference")),
        ignored("difference", "in a crosstab", given("crosstab")),
        ignored("standardize", "without mean or proportion", ~given("mean", "proportion")),
    )

    def check(self) -> None:
        if self.regression and not self.regression.response:
            raise RecipeError(f"the regression {self.regression.text!r} has no response. Write it as y ~ x.")
        if not 0 < len(set(self.p)) == len(self.p) <= limits.QUANTILES:
            raise RecipeError(f"p must hold from 1 to {limits.QUANTILES} numbers, each once.")
        has_period = any(self.periods.values()) if self.periods else self.change or self.average
        if self.combines_periods and not has_period:
            raise RecipeError(f"{self.combines_periods} must name a period that counts.")
        if self.crosstab and len({name.casefold() for name in (*self.crosstab, *self.by)}) < 2 + len(self.by):
            raise RecipeError("a crosstab takes two different columns, neither of which is in by.")
        if self.standardize:
            column, *others = self.standardize
            if others:
                raise RecipeError("standardize takes one column. To cross several, derive a column that joins them.")
            if column.casefold() in map(str.casefold, [*self.by, *(self.difference or ())]):
                raise RecipeError(f"{column} is in standardize, so it cannot also make domains. Remove it from one.")
        if self.difference:
            (column, (first, second)), *more = self.difference.items()
            if more or first == second:
                raise RecipeError("difference takes one column and two of its categories, such as {sex: [F, M]}.")
            if column.casefold() in map(str.casefold, self.by):
                raise RecipeError(f"{column} is in both by and difference. Remove it from by.")

    @property
    def combines_periods(self) -> str | None:
        """The key by which it does."""
        return next((key for key in COMBINATIONS if key in self.given), None)

    @property
    def kind(self) -> str:
        return next(statistic for statistic in STATISTICS if statistic in self.given)

    @property
    def statistic(self) -> str:
        """As it is published."""
        kind = "logistic_regression" if self.family == "binomial" else self.kind
        return f"{kind}_difference" if self.difference else kind

    @property
    def title(self) -> str:
        if self.name:
            return self.name
        if self.regression:
            return self.regression.text
        if self.crosstab:
            return " by ".join(self.crosstab)
        return " / ".join(self.ratio) if self.ratio else str(self.given[self.kind])


def declare_estimate(entry: Any, number: int) -> Estimate:
    if isinstance(entry, Estimate):
        return entry
    with located(place_in(entry, label=f"estimate {number}")):
        if not isinstance(entry, Mapping):
            raise RecipeError(f"an estimate is a mapping, such as {{mean: income}}, but this is {entry!r:.80}.")
        return Estimate(entry, f"estimate {number}")
