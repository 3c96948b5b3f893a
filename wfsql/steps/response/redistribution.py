"""Within each cell, the kept units take over the weight of the others."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from wfsql.core.binding import Value
from wfsql.core.derivative import Derivative
from wfsql.core.findings import LARGE_FACTOR, SMALL_CELL, Cell, cell_listing, figure
from wfsql.core.rows import Rows
from wfsql.core.step import Adjustment, Fitted, Incident, Outcome, Plan
from wfsql.core.weights import Sums, Weights
from wfsql.core.workspace import Workspace
from wfsql.errors import counted
from wfsql.sql import Query, Relation
from wfsql.steps.response.dispositions import Disposition, decide
from wfsql.steps.watches import alert_on_missing_values, watch_classes


class Redistribution(Plan):
    by: Sequence[Value]
    kept_noun: str  # such as "respondents"

    def classify(self, rows: Rows, own: str) -> None:
        """`own` is the column that is 1 where a row would be kept."""
        self.disposition = decide(rows, own, self.cluster, self.by)
        self.cells = rows.cells("cell", self.by)
        # A class is a cell, or several merged. It has the number of its first cell.
        self.class_column = self.cells.column
        self.class_of = list(range(len(self.cells.labels)))
        self.class_labels = dict(enumerate(self.cells.labels))

    def adjustment(self) -> Adjustment:
        return Adjustment.by_cell(self.class_column, self.cells.column, self.disposition.kept)

    def request(self, cell: str, *, copies: bool = False) -> Sums:
        share, kept = self.disposition.share, self.disposition.kept
        return Sums((cell,), (("sum_all", share), ("sum_kept", f"{share} * {kept}")), copies=copies)

    def fit(self, weights: Weights) -> Fitted:
        workspace = weights.workspace
        sums = weights.sums(self.request(self.class_column))
        query = Query("steps/response/redistribution:factors", sums=sums, cell=self.class_column)
        factors = workspace.table("factors", query, "Each cell's factor: the weight of all over that of the kept.")
        incidents = emptied_classes(workspace, factors, self.class_labels.__getitem__, self.kept_noun)
        return Fitted({"factors": factors}, incidents)

    def backward(self, outcome: Outcome) -> Derivative:
        factors, is_merged = outcome.fitted.tables["factors"], self.class_column != self.cells.column
        entries = class_entries(outcome, factors, self.class_column, self.disposition)
        return Derivative(entries, held=("merges",) if is_merged else ())

    def report(self, outcome: Outcome) -> None:
        factors = {row["cell"]: row for row in outcome.workspace.records(outcome.fitted.tables["factors"])}
        query = Query("core/rows:cell_effects", cell=self.cells.column, share=self.disposition.share, **outcome.columns)
        classes: dict[str, list[Cell]] = {}
        for row in outcome.workspace.records(query, "cell"):
            label, merged = self.cells.labels[row["cell"]], self.class_of[row["cell"]]
            sums, class_label = factors[merged], self.class_labels[merged]
            cell = Cell(
                *(outcome.stage, label, round(row["n"]), round(row["n_kept"]), row["weight_in"], row["weight_out"]),
                *(sums["factor"], sums["sum_all"], sums["sum_kept"]),
                merged_into=class_label if class_label != label else None,
                cell_id=row["cell"],
            )
            outcome.findings.cells.append(cell)
            classes.setdefault(class_label, []).append(cell)
        alert_on_classes(outcome, classes, self.kept_noun)
        share, values = self.disposition.share, self.cells.values
        self.watched = watch_classes(outcome, self.class_column, values, share, self.kept_noun)
        alert_on_missing_values(outcome, self.cells)


def class_entries(outcome: Outcome, factors: Relation, cell: str, disposition: Disposition) -> Query:
    """For a `Derivative`. `factors` has each `cell`, with its `sum_all` and `sum_kept`."""
    context = {"factors": factors, "cell": cell, "disposition": disposition}
    return Query("steps/response/redistribution:backward", **outcome.columns, **context)


def emptied_classes(workspace: Workspace, factors: Relation, label: Callable[[int], str], noun: str) -> list[Incident]:
    return [
        Incident(
            row["rep"], "empty_cell", row["cell"], f"{label(row['cell'])} has no {noun}, and loses its weight", False
        )
        for row in workspace.records(workspace.where(factors, "sum_kept = 0 AND sum_all <> 0"))
    ]


def alert_on_classes(outcome: Outcome, classes: dict[str, list[Cell]], noun: str) -> None:
    kept = {label: sum(cell.n_kept for cell in cells) for label, cells in classes.items()}
    if empty := [label for label in classes if not kept[label]]:
        lost = sum(cell.weight_in for label in empty for cell in classes[label])
        outcome.warn(
            "empty_cell",
            f"No {noun} in {counted(len(empty), 'cell')}, so a weight of {figure(lost)} is lost: "
            f"{cell_listing(empty)}. Use coarser cells.",
        )
    warn_of_small_cells(outcome, kept, noun)
    warn_of_large_factors(outcome, {label: cells[0].factor or 0 for label, cells in classes.items()})


def warn_of_small_cells(outcome: Outcome, counts: dict[str, int], noun: str) -> None:
    if small := sorted((n, label) for label, n in counts.items() if 0 < n < SMALL_CELL):
        outcome.warn(
            "small_cell",
            f"Fewer than {SMALL_CELL} {noun} in {counted(len(small), 'cell')}: "
            f"{cell_listing([f'{label}: {n}' for n, label in small])}. Their factors are unstable; merge cells.",
        )


def warn_of_large_factors(outcome: Outcome, factors: dict[str, float], relative_to: str = "") -> None:
    if large := sorted(((factor, label) for label, factor in factors.items() if factor > LARGE_FACTOR), reverse=True):
        outcome.warn(
            "large_factor",
            f"A factor over {LARGE_FACTOR}{relative_to} in {counted(len(large), 'cell')}: "
            f"{cell_listing([f'{label}: {factor:.2f}' for factor, label in large])}. Merge cells, or trim.",
        )
