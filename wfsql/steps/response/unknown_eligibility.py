from __future__ import annotations

from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Plan, Scope, Step
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument
from wfsql.sql import Query
from wfsql.steps.response.redistribution import Redistribution


class UnknownEligibility(Step):
    """Pass the weight of units of unknown eligibility to the resolved units of their cell."""

    key = "unknown_eligibility"
    drops_rows = True

    unknown = Argument(kinds.CONDITION, "True for units whose eligibility is not known.")
    by = Argument(kinds.COLUMNS, "The cells.", ())
    cluster = Argument(kinds.COLUMNS, "Count each cluster once. It is unknown if any of its members is.", ())

    @property
    def pools_rows(self) -> bool:
        return not self.cluster

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Redistribution):
    kept_noun = "resolved units"

    def __init__(self, step: UnknownEligibility, scope: Scope) -> None:
        self.unknown = scope.sample.expression(step.unknown)
        self.by = scope.sample.columns(step.by)
        self.cluster = scope.sample.columns(step.cluster)

    def prepare(self, rows: Rows) -> Adjustment:
        unknown = rows.condition("unknown", self.unknown)
        self.classify(rows, rows.add("resolved", Query("steps/response/unknown_eligibility:resolved", unknown=unknown)))
        return self.adjustment()
