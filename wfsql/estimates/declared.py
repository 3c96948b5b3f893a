"""An estimate, as a recipe declares it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wfsql.errors import RecipeError, listing, located
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration, place_in

STATISTICS = ("mean", "total")


class Estimate(Declaration):
    """One statistic of an expression, for the whole population or by domain."""

    mean = Argument(kinds.optional(kinds.EXPRESSION), "The mean of this expression.", None)
    total = Argument(kinds.optional(kinds.EXPRESSION), "The total of this expression.", None)
    name = Argument(kinds.optional(kinds.TEXT), "The estimate's name. Default: its expression.", None)
    by = Argument(kinds.COLUMNS, "The domains.", ())
    where = Argument(kinds.optional(kinds.CONDITION), "Estimate for the rows that meet this condition.", None)
    level = Argument(kinds.number(above=0, below=1), "The level of the interval.", 0.95)

    def check(self) -> None:
        if sum(statistic in self.given for statistic in STATISTICS) != 1:
            raise RecipeError(f"an estimate takes exactly one of {listing(STATISTICS)}.")

    @property
    def statistic(self) -> str:
        return next(statistic for statistic in STATISTICS if statistic in self.given)

    @property
    def title(self) -> str:
        return self.name or str(self.given[self.statistic])


def declare_estimate(entry: Any, number: int) -> Estimate:
    if isinstance(entry, Estimate):
        return entry
    with located(place_in(entry, label=f"estimate {number}")):
        if not isinstance(entry, Mapping):
            raise RecipeError(f"an estimate is a mapping, such as {{mean: income}}, but this is {entry!r:.80}.")
        return Estimate(entry, f"estimate {number}")
