"""Linear calibration to the weighted totals of a reference survey."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Self

from wfsql.core.derivative import Derivative
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Outcome, Scope
from wfsql.core.values import Value
from wfsql.core.weights import Sums, Weights
from wfsql.models.moments import Design
from wfsql.sql import Query
from wfsql.steps.calibration.linear_arguments import LinearArguments
from wfsql.steps.calibration.linear_plan import Calibration
from wfsql.steps.pairing import Pairing
from wfsql.steps.stacking import Joint, Stack, paired_matrix


class ReferenceCalibration(Calibration):
    pairing: Pairing
    # If only the respondents are calibrated, the condition that picks them.
    respondent: Value | None = None

    @classmethod
    def declared(cls, step: LinearArguments, scope: Scope) -> Self:
        own = {name: step.given[name] for name in step.given.keys() & LinearArguments.arguments().keys()}
        plan = super().declared(LinearArguments(own | {"from_reference": False}), scope)
        plan.pairing = paired_matrix(scope, plan.matrix, plan.by)
        return plan

    def prepare(self, rows: Rows) -> Adjustment:
        responded = rows.condition("responded", self.respondent) if self.respondent else None
        with rows.only(f"{responded} = 1" if responded else "TRUE"):
            stack = Stack(self.pairing, rows)
            self.read_auxiliaries(stack)
            with stack.only("in_sample = 0"):
                self.everyone = Design(stack, self.matrix, self.domains, self.centring)
            stack.hand_back()
            adjustment = self.lay_out(rows)
        self._total_reference(rows)
        return replace(adjustment, multiplier=responded)

    def _total_reference(self, rows: Rows) -> None:
        assert self.everyone
        on_reference = copy.copy(self)
        on_reference.design = self.everyone
        self._totals = on_reference.column_sums(self.pairing.reference.rows.relation, "w0", "w0", "w0")["total_in"]
        self.require_filled(self.pairing.title, self._totals, self.incoming_sums(rows))

    def _files(self, request: Sums) -> tuple[bool, bool]:
        assert self.everyone
        is_target = self.everyone.pattern in (request.link, *request.by)
        return not is_target, is_target

    def fit(self, weights: Weights) -> Fitted:
        return super().fit(Joint(weights, self.pairing.reference, self._files))

    def backward(self, outcome: Outcome) -> Derivative:
        theirs = self.pairing.reference.rows.relation
        entries = Query("steps/calibration/linear:targets_backward", rows=theirs, before="w0", design=self.everyone)
        return replace(super().backward(outcome), reference=Query("steps/pairing:as_reference", entries=entries))

    def report(self, outcome: Outcome) -> None:
        with_targets = copy.copy(self)
        with_targets.targets = self._totals
        Calibration.report(with_targets, outcome)
        self.pairing.report(outcome)
