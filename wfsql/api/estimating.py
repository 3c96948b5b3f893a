"""A fit's estimates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from wfsql.api.connected import Connected
from wfsql.api.methods import Estimators
from wfsql.errors import RecipeError, listing
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow
from wfsql.running.estimation import StepRow, by_step, estimate, replicate_values
from wfsql.running.spec import RecipeSpec
from wfsql.sql.arrow import from_records, from_rows

Entry = Mapping[str, Any]


class Estimating(Connected, Estimators):
    def _estimate(self, entries: Sequence[Entry], arguments: Entry) -> pa.Table:
        return from_records(EstimateRow, estimate(self._open_run, self._declared(entries, arguments)))

    def variance_by_step(self, *entries: Entry, **arguments: Any) -> pa.Table:
        """An estimate and its SE after each stage, beside the SE that treats the final weights as fixed.

        It takes the arguments of `estimate`. Without any, it covers the recipe's estimates.
        """
        return from_records(StepRow, by_step(self._open_run, self._declared(entries, arguments)))

    def replicate_estimates(self, *entries: Entry, **arguments: Any) -> pa.Table:
        """An estimate's value in each replicate, and NULL where it has none. Without arguments, the recipe's."""
        types = dict.fromkeys(["name", "statistic", "level", "domain"], "str") | {
            "replicate": "int",
            "estimate": "float",
        }
        rows = (
            (each.row.name, each.row.statistic, each.row.level, each.row.domain, number, None if math.isnan(x) else x)
            for each in replicate_values(self._open_run, self._declared(entries, arguments))
            for number, x in enumerate(each.replicates.tolist(), 1)
        )
        return from_rows(types, rows)

    def _declared(self, entries: Sequence[Entry], arguments: Entry) -> Sequence[Estimate]:
        if entries and arguments:
            raise RecipeError(f"{listing(arguments)} would be ignored beside whole entries. Put it in each entry.")
        if entries:
            return RecipeSpec.estimates.parse(entries)
        if not arguments and not self._run.recipe.estimates:
            raise RecipeError("the recipe declares no estimates. Say what to estimate, such as the mean of a column.")
        return [Estimate(arguments)] if arguments else self._run.recipe.estimates
