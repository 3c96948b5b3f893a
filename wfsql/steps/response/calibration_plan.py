"""Linear calibration of the respondents alone."""

from __future__ import annotations

from dataclasses import replace

from wfsql.core.binding import Value
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Outcome
from wfsql.errors import DataError
from wfsql.models.moments import Design
from wfsql.steps.calibration.linear_plan import Calibration
from wfsql.steps.response.representativity import Representativity


class RespondentCalibration(Calibration):
    respondent: Value
    representativity: Representativity

    def prepare(self, rows: Rows) -> Adjustment:
        responded = self.responded = rows.condition("responded", self.respondent)
        if not rows.has_active(is_respondent := f"{responded} = 1"):
            raise DataError(f"no active row has {self.respondent.label} true, so there is nobody to calibrate.")
        if not self.given:
            self.read_auxiliaries(rows)
            self.everyone = Design(rows, self.matrix, self.domains, self.centring)
        with rows.only(is_respondent):
            if self.given:
                self.read_auxiliaries(rows)
            return replace(self.lay_out(rows), multiplier=responded)

    def report(self, outcome: Outcome) -> None:
        super().report(outcome)
        self.representativity.report(outcome, self.responded, only_respondents_known=bool(self.given))
