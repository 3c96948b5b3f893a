from __future__ import annotations

from functools import partial

from wfsql.core.derivative import Derivative
from wfsql.core.dormant import cell_of_any_row
from wfsql.core.findings import Cell, cell_listing
from wfsql.core.passage import Account, Passage
from wfsql.core.rows import Rows
from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Adjustment, Fitted, Outcome, Plan, Scope, Step
from wfsql.core.weights import Sums, Weights
from wfsql.errors import DataError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Rule, given, ignored, set_to
from wfsql.sql import Query
from wfsql.steps.unrolled import rescaled
from wfsql.steps.watches import alert_on_missing_values


class Rescale(Step):
    """Scale the weights to sum to the number of active units, or to a total."""

    key = "rescale"

    to = Argument(kinds.choice("n", "total"), "What the weights sum to.", "n")
    by = Argument(kinds.COLUMNS, "With `to: n`, the cells that each sum to their own count.", ())
    total = Argument(kinds.optional(kinds.POSITIVE), "With `to: total`, the sum.", None)

    rules = (
        ignored("total", "with to: n", ~set_to("to", "total")),
        ignored("by", "with to: total", set_to("to", "total")),
        Rule(set_to("to", "total") & ~given("total"), "to: total needs total."),
    )

    @property
    def rescaled_cells(self) -> tuple[str, ...]:
        return self.by

    def sentences(self) -> Sentences:
        yield say("rescale.total" if self.to == "total" else "rescale.cells" if self.by else "rescale.n")

    def account(self, passage: Passage, account: Account) -> None:
        cell, goal = passage.cell, "the given total" if self.total else "their number"
        assert cell and cell.sum_all and cell.sum_kept
        account.say(f"The weights of {passage.where} are scaled to sum to {goal}.")
        account.divide(cell.sum_all, cell.sum_kept, "wanted {} / found {}")

    def plan(self, scope: Scope) -> Plan:
        return _Plan(self, scope)


class _Plan(Plan):
    def __init__(self, step: Rescale, scope: Scope) -> None:
        self.by = scope.sample.columns(step.by)
        self.total = step.total

    def prepare(self, rows: Rows) -> Adjustment:
        self.place = rows.place
        self.cells = rows.cells("cell", self.by)
        self.cell = cell_of_any_row(rows, self.cells)
        return Adjustment.by_cell(self.cell, self.cells.column)

    def fit(self, weights: Weights) -> Fitted:
        workspace, cell = weights.workspace, self.cell
        sums = weights.sums(Sums((cell,), (("w", "1"),)))
        counts = None if self.total else weights.sums(Sums((cell,), (("n", "1"),), copies=True))
        query = Query("steps/finishing/rescale:factors", sums=sums, counts=counts, total=self.total, cell=cell)
        factors = workspace.table("factors", query, "Each cell's factor: the sum wanted over the sum found.")
        if 0 in weights.replicates:
            offenders = workspace.where(factors, "sum_found <= 0", "offenders")
            remedy = "Bound the calibration before it, so that weights stay positive."
            workspace.guard(offenders, f"cells have weights that do not sum above 0 ({self.place}). {remedy}")
            if labels := [self.cells.labels[row["cell"]] for row in workspace.records(offenders)]:
                raise DataError(f"the weights of {cell_listing(labels)} do not sum above 0. {remedy}")
        return Fitted({"factors": factors})

    def backward(self, outcome: Outcome) -> Derivative:
        context = {"cell": self.cells.column, "counts": not self.total}
        return Derivative(Query("steps/finishing/rescale:backward", **outcome.columns, **context))

    def report(self, outcome: Outcome) -> None:
        message = f"active rows are in cells whose weights do not sum above 0 ({self.place})."
        outcome.fitted.tables["factors"].in_one_pass = partial(
            rescaled, cell=self.cells.column, total=self.total, message=message
        )
        query = Query("core/rows:cell_effects", cell=self.cells.column, **outcome.columns)
        for row in outcome.workspace.records(query, "cell"):
            n, before, after = round(row["n"]), row["weight_in"], row["weight_out"]
            figures = (n, n, before, after, after / before, self.total or n, before)
            outcome.findings.cells.append(
                Cell(outcome.stage, self.cells.labels[row["cell"]], *figures, None, row["cell"])
            )
        alert_on_missing_values(outcome, self.cells)
