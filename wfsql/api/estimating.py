"""A fit's estimates."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from wfsql.api.connected import Connected
from wfsql.api.methods import Estimators
from wfsql.api.result_table import shown
from wfsql.errors import RecipeError, listing
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow, TestRow
from wfsql.estimates.results import Measured
from wfsql.running.estimation import Found, StepRow, by_step, estimate
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.sql.arrow import from_records, from_rows

Entry = Mapping[str, Any]
_READ: dict[str, Callable[[str], Any]] = {"int": int, "float": float, "bool": "true".__eq__}


class Estimating(Connected, Estimators):
    def _estimate(self, entries: Sequence[Entry], arguments: Entry) -> pa.Table:
        return estimates_table(self._found(entries, arguments).measured)

    def _found(self, entries: Sequence[Entry], arguments: Entry, *, tests: bool = False) -> Found:
        found = estimate(self._open_run, self._declared(entries, arguments), tests=tests)
        warn_of_doubts(found.doubts, self._run)
        return found

    def tests(self, *entries: Entry, **arguments: Any) -> pa.Table:
        """Rao and Scott's test of a crosstab, or Wald's of a regression's terms. Without arguments, the recipe's."""
        if not entries and not arguments:
            return shown(from_records(TestRow, self._run.tests))
        if not all(each.crosstab or each.regression for each in self._declared(entries, arguments)):
            raise RecipeError("only a crosstab and a regression have tests. A difference has its p_value.")
        if not self._run.has_variance:
            raise RecipeError("a test needs standard errors. Add design or replicates.")
        return shown(from_records(TestRow, self._found(entries, arguments, tests=True).tests))

    def variance_by_step(self, *entries: Entry, **arguments: Any) -> pa.Table:
        """An estimate and its SE after each stage, beside the SE that treats the final weights as fixed.

        It takes the arguments of `estimate`. Without any, it covers the recipe's estimates.
        """
        return shown(from_records(StepRow, by_step(self._open_run, self._declared(entries, arguments))))

    def replicate_estimates(self, *entries: Entry, **arguments: Any) -> pa.Table:
        """An estimate's value in each replicate, and NULL where it has none. Without arguments, the recipe's."""
        types = {"name": "str", "statistic": "str", "level": "str", "domain": "str"}
        rows = (
            (*each.row.key, number, None if math.isnan(x) else x)
            for each in estimate(self._open_run, self._declared(entries, arguments), values=True).measured
            for number, x in enumerate(each.replicates.tolist(), 1)
        )
        return shown(from_rows(types | {"replicate": "int", "estimate": "float"}, rows))

    def _declared(self, entries: Sequence[Entry], arguments: Entry) -> Sequence[Estimate]:
        return declared_estimates(entries, arguments, self._run.recipe.own_estimates)


def declared_estimates(entries: Sequence[Entry], arguments: Entry, default: Sequence[Estimate]) -> Sequence[Estimate]:
    if entries and arguments:
        raise RecipeError(f"{listing(arguments)} would be ignored beside whole entries. Put it in each entry.")
    if entries:
        return RecipeSpec.estimates.parse(entries)
    if not arguments and not default:
        raise RecipeError("the recipe declares no estimates. Say what to estimate, such as the mean of a column.")
    return [Estimate(arguments)] if arguments else default


def warn_of_doubts(doubts: Sequence[str], run: Run) -> None:
    told = {alert.message for alert in run.alerts}
    for doubt in dict.fromkeys(doubts):
        if doubt not in told:
            warnings.warn(doubt, stacklevel=6)


def estimates_table(measured: Sequence[Measured]) -> pa.Table:
    """The published columns, and then each column of `by`. One that has a published name gets the prefix `by_`."""
    table = from_records(EstimateRow, [each.row for each in measured])
    values = {value.label: value for each in measured for value in each.by}
    for label, value in values.items():
        kind = value.kind if value.kind in _READ and not value.labels else "str"
        texts = ({by.label: text for by, text in each.by.items()}.get(label) for each in measured)
        read = _READ.get(kind, value.shown)
        name = f"by_{label}" if label.casefold() in map(str.casefold, table.schema.names) else label
        table = table.append_column(name, from_rows({name: kind}, ([text and read(text)] for text in texts))[0])
    return shown(table)
