"""A comparison as plain text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wfsql.audit.changes import Change, EstimateChange, TargetChange
from wfsql.audit.movement import CellChange, ColumnChange, UnitChange, WeightChange
from wfsql.audit.text import indented, section
from wfsql.core.findings import Stage, figure, precise
from wfsql.errors import counted, listing, printable
from wfsql.report.summary import decimals_for, filled_table, fixed, more_rows


@dataclass(frozen=True)
class Differences:
    titles: Sequence[str]
    ids: Sequence[Sequence[str]]
    recipe: Sequence[Change]
    sources: Sequence[Change]
    software: Sequence[Change]
    targets: Sequence[TargetChange]
    stages: Sequence[tuple[Stage | None, Stage | None]]
    alerts: Sequence[Sequence[str]]  # the codes that only A has, and those that only B has
    estimates: Sequence[EstimateChange]
    # These need units that can be paired.
    weights: WeightChange | None = None
    units: Sequence[UnitChange] = ()
    columns: Sequence[ColumnChange] = ()
    cells: Sequence[CellChange] = ()


def comparison_text(found: Differences, top: int) -> str:
    """Long tables show their `top` largest changes."""
    sections = {
        "Recipe": [_sentence(each) for each in found.recipe] or ["No change."],
        "Sources": _sources(found, top) or ["No change."],
        "Software": [_sentence(each) for each in found.software],
        "Stages": _stages(found),
        "Weights": _weights(found, top),
        "Cells": _cells(found.cells, top),
        "Estimates": _estimates(found, top),
    }
    titles = "\n".join(printable(f"{side}: {title}") for side, title in zip("AB", found.titles, strict=True))
    return "\n\n".join([titles, *(section(heading, lines) for heading, lines in sections.items() if lines)])


def _sentence(change: Change) -> str:
    what = f"added {change.b}" if change.a is None else f"removed {change.a}" if change.b is None else None
    return printable(f"{change.what}: {what or f'{change.a} → {change.b}'}")


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int, top: int) -> list[str]:
    return [*indented(filled_table(headings, rows[:top], text_columns)), *more_rows(len(rows), top)] if rows else []


def _figure(value: float | None) -> str:
    return "" if value is None else figure(value)


def _percent(part: float, whole: float) -> str:
    return f"{100 * part / abs(whole):.3g}%" if abs(part) < 10 * abs(whole) else "over 999%" if whole else ""


def _sources(found: Differences, top: int) -> list[str]:
    lines = [
        f"{each.what}: {'only in B' if each.a is None else 'only in A' if each.b is None else 'its content changed'}."
        for each in found.sources
    ]
    if (weights := found.weights) and (weights.n_only_a or weights.n_only_b):
        lines.append(f"The sample lost {counted(weights.n_only_a, 'unit')} and gained {weights.n_only_b:,}.")
    for kind, lead in {"added": "New columns", "removed": "Lost columns", "changed": "Values changed in"}.items():
        columns = sorted((each for each in found.columns if each.change == kind), key=lambda each: -(each.n or 0))
        if names := [each.column + (f" ({counted(each.n, 'unit')})" if each.n else "") for each in columns]:
            lines.append(f"{lead}: {listing(names, top)}.")
    targets = sorted(found.targets, key=lambda each: -abs((each.b or 0) / each.a - 1) if each.a else -math.inf)
    rows = [
        [each.step, each.target, *("none" if x is None else precise(x) for x in (each.a, each.b))] for each in targets
    ]
    if rows:
        lines.append("Targets that changed:")
    return [*map(printable, lines), *_table(["step", "target", "A", "B"], rows, 2, top)]


def _stages(found: Differences) -> list[str]:
    def figures(stage: Stage | None) -> list[str]:
        if stage is None:
            return ["", "", "", ""]
        return [str(stage.stage), f"{stage.n_active:,}", figure(stage.sum_weights), fixed(stage.deff, 3)]

    rows = []
    for a, b in found.stages:
        name = next(each.step for each in (a, b) if each)
        rows.append([name, *(text for pair in zip(figures(a), figures(b), strict=True) for text in pair)])
    headings = ["step", *(f"{what} {side}" for what in ("stage", "active", "sum", "deff") for side in "AB")]
    alerts = [
        f"Alerts only in {side}: {listing(codes, 20)}." for side, codes in zip("AB", found.alerts, strict=True) if codes
    ]
    return [*_table(headings, rows, 1, len(rows)), *alerts]


def _weights(found: Differences, top: int) -> list[str]:
    weights = found.weights
    if weights is None:
        a, b = map(listing, found.ids)
        return [printable(f"Units cannot be paired: A's id is {a}, and B's is {b}. Give both recipes the same id.")]
    lines = [_overall(weights)]
    if [name.casefold() for name in found.ids[0]] == ["row_id"] and (
        found.columns or weights.n_only_a + weights.n_only_b
    ):
        lines.append(
            "Units are paired by row_id. If that is the row's number and rows have moved, the pairs are wrong."
        )
    if weights.n_dropped or weights.n_restored:
        lines.append(f"Dropped to 0 in B: {weights.n_dropped:,}. With a weight only in B: {weights.n_restored:,}.")
    if weights.n_moved and weights.ratio_median is not None:
        ratios = (weights.ratio_min, weights.ratio_p05, weights.ratio_median, weights.ratio_p95, weights.ratio_max)
        lines.append("B / A: least {}, 5% {}, median {}, 95% {}, largest {}.".format(*map(_figure, ratios)))
    if rows := [[each.id, figure(each.weight_a), figure(each.weight_b)] for each in found.units[:top]]:
        lines += ["Moved furthest:", *_table(["/".join(found.ids[0]), "A", "B"], rows, 1, top)]
    return lines


def _overall(weights: WeightChange) -> str:
    if not weights.n_both:
        return "The runs have no id in common."
    if not weights.moved:
        return f"No weight moved among {counted(weights.n_both, 'unit')}."
    return (
        f"{weights.n_moved:,} of the {counted(weights.n_both, 'unit')} in both runs moved. All changes, up and down, "
        f"add up to {figure(weights.moved)}, which is {_percent(weights.moved, weights.sum_a)} of A's sum."
    )


def _cells(cells: Sequence[CellChange], top: int) -> list[str]:
    if not any(each.moved for each in cells):
        return []
    headings = ["step", "cell", "n", "sum A", "sum B", "moved", "factor A", "factor B"]
    lines = ["Sums are of final weights. `moved` adds up their changes, as a share of sum A. Factors are the step's."]
    ranked = sorted(
        (each for each in cells if each.moved),
        key=lambda each: -round(each.moved / abs(each.sum_a), 9) if each.sum_a else -math.inf,
    )
    for is_asked in (False, True):
        rows = [
            [
                *(each.step, each.cell, f"{each.n:,}", figure(each.sum_a), figure(each.sum_b)),
                *(_percent(each.moved, each.sum_a), _figure(each.factor_a), _figure(each.factor_b)),
            ]
            for each in ranked
            if (each.step == "by") == is_asked
        ]
        lines += _table(headings, rows, 2, top)
    return lines


def _estimates(found: Differences, top: int) -> list[str]:
    if not found.estimates:
        return ["Neither recipe declares any."]
    rows = []
    # Those that moved by an unknown number of standard errors must not be the ones left out.
    for each in sorted(
        found.estimates, key=lambda e: -abs(math.inf if e.change and e.change_in_ses is None else e.change_in_ses or 0)
    ):
        se = each.se_a or each.se_b
        is_exact = not se or (each.change is not None and each.change_in_ses is None)
        decimals = decimals_for(each.estimate_a or each.estimate_b, 6) if is_exact else decimals_for(se, 3)
        figures = (each.estimate_a, each.estimate_b, each.change, each.se_a, each.se_b)
        where = ", ".join(filter(None, [each.domain, each.level]))
        in_ses = "" if each.change_in_ses is None else f"{each.change_in_ses:+.2f}"
        rows.append([each.name, each.statistic, where, *(fixed(x, decimals) for x in figures), in_ses])
    headings = ["name", "statistic", "domain", "A", "B", "change", "SE A", "SE B", "change / SE"]
    has_errors = any(each.se_a is not None or each.se_b is not None for each in found.estimates)
    note = (
        "change / SE uses A's SE, or B's where A has none. It is a yardstick, not a test."
        if has_errors
        else "There are no standard errors without design or replicates."
    )
    return [*_table(headings, rows, 3, max(top, 60)), note]
