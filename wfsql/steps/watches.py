"""The steps' alerts as queries, with which compiled SQL raises them on data that Python never sees."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.binding import Value
from wfsql.core.findings import LARGE_FACTOR, MOVED, SMALL_CELL, cell_listing
from wfsql.core.rows import Cells
from wfsql.core.step import Outcome
from wfsql.errors import counted
from wfsql.sql import Query, Relation, Sql, Text


def watch(outcome: Outcome, code: str, source: Relation, condition: Sql, message: str, item: Sql | None = None) -> None:
    """Warns if rows of `source` meet the condition. The message follows their count, and `item` names one."""
    found = Query("steps/watches:found", source=source, condition=condition, item=item)
    outcome.workspace.watch(outcome.stage, code, found, message)


def _label(values: Sequence[Value]) -> Query:
    named = [(Text(f"{', ' if i else ''}{value.label}="), value.text) for i, value in enumerate(values)]
    return Query("steps/watches:label", named=named)


def _cells(outcome: Outcome, cell: str, values: Sequence[Value], share: str = "1") -> Relation:
    query = Query("steps/watches:cells", cell=cell, label=_label(values), share=share, **outcome.columns)
    return outcome.workspace.view("effects", query, "What the step did to each cell.")


def alert_on_missing_values(outcome: Outcome, cells: Cells) -> None:
    if missing := [label for label, texts in zip(cells.labels, cells.texts, strict=True) if None in texts]:
        where = f"{counted(len(missing), 'cell')}: {cell_listing(missing)}"
        outcome.warn("missing_cell_value", f"NULL is treated as a category in {where}.")
    if values := cells.values:
        context = {"cell": cells.column, "values": values, "label": _label(values), **outcome.columns}
        found = Query("steps/watches:with_null", **context)
        outcome.workspace.watch(outcome.stage, "missing_cell_value", found, "cells treat NULL as a category.")


def watch_classes(outcome: Outcome, cell: str, values: Sequence[Value], share: str, noun: str) -> Relation:
    """Gives each class's `item`, `n_kept` and `factor`."""
    cells = _cells(outcome, cell, values, share)
    lost = f"cells have no {noun}, so their weight is lost. Use coarser cells."
    watch(outcome, "empty_cell", cells, "n_kept = 0", lost, "item")
    _watch_small(outcome, cells, "n_kept", noun)
    large = f"cells have a factor over {LARGE_FACTOR}. Merge cells, or trim."
    watch(outcome, "large_factor", cells, f"factor > {LARGE_FACTOR}", large, "item")
    return cells


def _watch_small(outcome: Outcome, cells: Relation, count: str, noun: str) -> None:
    message = f"cells have fewer than {SMALL_CELL} {noun}. Their factors are unstable; merge cells."
    watch(outcome, "small_cell", cells, f"{count} > 0 AND {count} < {SMALL_CELL}", message, "item")


def watch_mass(outcome: Outcome, cell: str, values: Sequence[Value]) -> None:
    changed = "ABS(weight_out - weight_in) > 1e-9 * ABS(weight_in)"
    message = "cells changed their sum of weights, since no unit took up the rest."
    watch(outcome, "mass_lost", _cells(outcome, cell, values), changed, message, "item")


def watch_sizes(outcome: Outcome, targets: Relation, titles: Sequence[str], population_size: float | None) -> None:
    context = {"targets": targets, "titles": list(map(Text, titles)), "population_size": population_size}
    message = "tables of totals sum to another size than the population's, and were scaled to it."
    outcome.workspace.watch(outcome.stage, "inconsistent_totals", Query("steps/watches:scaled", **context), message)


def rescaled_stages(outcome: Outcome) -> list[int]:
    later = enumerate(outcome.later_steps, outcome.stage + 1)
    return [stage for stage, step in later if step.rescaled_cells is not None]


def is_moved_later(outcome: Outcome, domains: Sequence[Value]) -> bool:
    """Whether a later step does more than rescale these domains."""
    later, own = [step.rescaled_cells for step in outcome.later_steps], {each.label.casefold() for each in domains}
    return any(cells is None or not own >= set(map(str.casefold, cells)) for cells in later)


def watch_margins(
    outcome: Outcome,
    targets: Relation,
    columns: Sequence[str],
    variables: Sequence[Sequence[Value]],
    domains: Sequence[Value],
    tol: float,
) -> None:
    """`targets` has each `target` with its `margin`, categories and `total`. `columns` hold the rows' targets."""
    names = [[Text(f"{', ' if i else ''}{value.label}=") for i, value in enumerate(each)] for each in variables]
    context = {"targets": targets, "margins": columns, "names": names, "rescaled": rescaled_stages(outcome)}
    query = Query("steps/watches:targets", **context, **outcome.columns)
    found = outcome.workspace.view("achieved", query, "Each target, beside what the weights give.")
    unfilled = "post-strata have no active row, so the weights fall short of the population. Merge cells."
    watch(outcome, "unfilled_target", found, "n = 0 AND total > 0", unfilled, "item")
    watch(outcome, "not_converged", found, f"n > 0 AND gap > {tol!r}", "targets are not met.", "item")
    if is_moved_later(outcome, domains):
        moved = f"gap <= {tol!r} AND final_gap <> gap AND final_gap > {MOVED!r}"
        watch(
            outcome, "targets_missed", found, moved, "targets are not met, since later steps moved the weights.", "item"
        )
    _watch_small(outcome, found, "n", "units")
    large = f"cells have a factor over {LARGE_FACTOR} times the step's overall factor. Merge cells, or trim."
    watch(outcome, "large_factor", found, f"relative_factor > {LARGE_FACTOR}", large, "item")
