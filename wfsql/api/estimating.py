"""A fit's estimates."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from wfsql.api.connected import Connected
from wfsql.estimates.declared import Estimate
from wfsql.estimates.estimator import EstimateRow
from wfsql.running.estimation import estimate
from wfsql.sql.arrow import from_records


class Estimating(Connected):
    def estimate(self, **arguments: Any) -> pa.Table:
        """It takes the arguments of an entry in a recipe's `estimates`."""
        return from_records(EstimateRow, estimate(self._open_run, [Estimate(arguments)]))

    def mean(self, value: str, **arguments: Any) -> pa.Table:
        """The mean of an expression. Also takes `by`, `where`, `level` and `name`."""
        return self.estimate(mean=value, **arguments)

    def total(self, value: str, **arguments: Any) -> pa.Table:
        """The total of an expression. Also takes `by`, `where`, `level` and `name`."""
        return self.estimate(total=value, **arguments)
