from __future__ import annotations

from wfsql.core.binding import Value
from wfsql.core.derivative import Derivative
from wfsql.core.findings import precise
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Outcome, Plan, Scope, Step
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, given, ignored
from wfsql.sql import Query


class SelectWithin(Step):
    """Undo the selection of persons within households."""

    key = "select_within"
    pools_rows = True
    needs_any = ("prob", "n_eligible")

    prob = Argument(kinds.optional(kinds.EXPRESSION), "The probability of selection within the household.", None)
    n_eligible = Argument(kinds.optional(kinds.EXPRESSION), "The number who could have been selected.", None)
    n_selected = Argument(kinds.EXPRESSION, "The number who were selected.", "1")

    rules = tuple(ignored(name, "beside prob", given("prob")) for name in ("n_eligible", "n_selected"))

    def sentences(self) -> Sentences:
        yield say("select.prob" if self.prob else "select.one" if self.n_selected == "1" else "select.counts")

    def account(self, passage: Passage, account: Account) -> None:
        *eligible, selected = map(passage.unit.number, self.expressions)
        account.say(
            f"It is among {precise(selected)} selected of {self.n_eligible} = {precise(eligible[0])}."
            if eligible
            else f"It was selected with the probability {self.prob} = {precise(selected)}."
        )
        account.divide(eligible[0] if eligible else 1.0, selected)

    @property
    def expressions(self) -> list[str]:
        # In parentheses, the default cannot be taken for a column named 1.
        return [self.prob] if self.prob else [self.given["n_eligible"], self.given.get("n_selected", "(1)")]

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Plan):
    def __init__(self, step: SelectWithin, scope: Scope) -> None:
        self.values = [scope.sample.number(text) for text in step.expressions]

    def prepare(self, rows: Rows) -> Adjustment:
        columns = [rows.number("selection", value) for value in self.values]
        shown = [Value(value.label, column, "float") for value, column in zip(self.values, columns, strict=True)]
        if len(columns) == 1:
            eligible, selected = "1", columns[0]
            remedy = "A probability is above 0 and at most 1. For a count of persons, use n_eligible."
            rows.require(f"{selected} <= 0 OR {selected} > 1", "an impossible probability", remedy, shown)
        else:
            eligible, selected = columns
            remedy = "n_selected must be at least 1, and at most n_eligible."
            rows.require(f"{selected} < 1 OR {selected} > {eligible}", "impossible counts", remedy, shown)
        self.factor = rows.add(
            "factor", Query("steps/response/select_within:factor", eligible=eligible, selected=selected)
        )
        return Adjustment.multiplying(self.factor)

    def backward(self, outcome: Outcome) -> Derivative:
        return Derivative()

    def report(self, outcome: Outcome) -> None:
        query = Query("steps/response/select_within:spread", rows=outcome.rows, factor=self.factor)
        outcome.detail("factor", **outcome.workspace.records(query)[0])
