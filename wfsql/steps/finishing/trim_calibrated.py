from __future__ import annotations

from collections.abc import Mapping, Sequence

from wfsql.core.binding import Binder, Value
from wfsql.core.findings import Target
from wfsql.core.passage import Account, Passage
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Plan, Scope, Step
from wfsql.models.model_matrix import ModelMatrix
from wfsql.models.moments import Link
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Rule, given, given_as, ignored
from wfsql.steps.calibration.auxiliaries import crossings, matrix_row
from wfsql.steps.calibration.linear_account import free_ratio, predictor
from wfsql.steps.calibration.linear_arguments import IntegrativeArguments, refuse_response
from wfsql.steps.calibration.verdicts import account_of_bounds
from wfsql.steps.finishing.trim_calibrated_plan import BoundedCalibration

_BOUND = kinds.optional(kinds.either(kinds.NUMBER, kinds.mapping(kinds.NUMBER, "a group")))
_BY_GROUP = given_as(["lower", "upper"], lambda bound: isinstance(bound, Mapping), {"type": "object"})


class TrimCalibrated(Step, IntegrativeArguments):
    """Bring the weights within bounds, and keep the totals that they already give."""

    key = "trim_calibrated"
    needs_any = ("lower", "upper")

    formula = Argument(kinds.FORMULA, "The auxiliaries whose totals are kept.")
    lower = Argument(_BOUND, "The least weight, for all or for each `by` group.", None)
    upper = Argument(_BOUND, "The largest weight, for all or for each `by` group.", None)
    by = Argument(kinds.optional(kinds.COLUMN), "The column that picks the bounds.", None)
    calfun = Argument(kinds.choice("linear", "raking"), "The distance.", "linear")
    maxit = Argument(kinds.ITERATIONS, "The most Newton steps.", 100)
    tol = Argument(kinds.POSITIVE, "The relative gap within which a total is kept.", 1e-7)

    rules = (
        ignored("by", "unless lower or upper is a mapping by group", ~_BY_GROUP),
        Rule(_BY_GROUP & ~given("by"), "bounds by group need by, the column that holds the groups."),
    )

    def check(self) -> None:
        refuse_response(self.formula)

    def sentences(self) -> Sentences:
        yield say("recalibrate.how")
        for name, bound in (("lower", self.lower), ("upper", self.upper)):
            if bound is not None:
                yield say(f"recalibrate.{name}" + ("_by" if isinstance(bound, Mapping) else ""))
        yield say(f"recalibrate.{self.calfun}")
        if self.equal_within_cluster:
            yield say("linear.integrative")
        yield say("linear.newton")

    def account(self, passage: Passage, account: Account) -> None:
        row = matrix_row(passage, self.formula, (), self.equal_within_cluster)
        free = free_ratio(account, predictor(passage, account, row, self.cluster), self.calfun)
        account.cell, found = passage.cell_details("bounds")
        account_of_bounds(passage, account, free, found)

    def crossings(self, targets: Sequence[Target], binder: Binder) -> dict[str, list[Value]]:
        return crossings(self.formula, (), targets, binder)

    def plan(self, scope: Scope) -> Plan:
        matrix, cluster = ModelMatrix(self.formula, scope.sample), scope.sample.columns(self.cluster)
        plan = BoundedCalibration(matrix, Link(self.calfun, "low", "high"), self.maxit, self.tol, cluster=cluster)
        plan.given_bounds = {"lower": self.lower, "upper": self.upper}
        plan.group = scope.sample.columns([self.by] if self.by else [])
        return plan
