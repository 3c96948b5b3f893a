"""A run as plain text: its stages, alerts and estimates."""

from __future__ import annotations

import math
import shutil
import textwrap
from collections.abc import Sequence

from wfsql.core.findings import Alert
from wfsql.errors import counted
from wfsql.estimates.estimator import EstimateRow
from wfsql.running.run import Run

_MOST_ESTIMATES = 60


def printable(text: str) -> str:
    """Users' text cannot move the cursor or break a table."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> str:
    """The first columns are text; the others are numbers, and align to the right."""
    lines = [[printable(cell) for cell in line] for line in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i < text_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def fixed(value: float | None, decimals: int) -> str:
    return "" if value is None else f"{value:,.{decimals}f}" if decimals < 10 else f"{value:.4g}"


def decimals_for(value: float | None, digits: int) -> int:
    """The decimals that show this many significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0


def stages_table(run: Run) -> str:
    rows = [
        [
            str(stage.stage),
            stage.step + (f" ({stage.method})" if stage.method else ""),
            f"{stage.n_active:,}",
            fixed(stage.sum_weights, decimals_for(stage.sum_weights, 5)),
            *(fixed(each, decimals_for(each, 3)) for each in (stage.min_weight, stage.max_weight)),
            fixed(stage.deff, 3),
            fixed(stage.n_eff, 0),
        ]
        for stage in run.findings.stages
    ]
    return table(["stage", "step", "active", "sum of weights", "min", "max", "deff", "effective n"], rows, 2)


def alert_line(alert: Alert) -> str:
    where = "" if alert.stage is None else f", stage {alert.stage}"
    return printable(f"{alert.severity} {alert.code}{where}: {alert.message}")


def alerts_text(alerts: Sequence[Alert]) -> str:
    width = min(shutil.get_terminal_size((110, 24)).columns, 110)
    lines = [textwrap.fill(alert_line(alert), max(width, 40), subsequent_indent="    ") for alert in alerts]
    return "\n".join(lines) or "No alerts."


def estimates_table(estimates: Sequence[EstimateRow]) -> str:
    rows = []
    for row in estimates[:_MOST_ESTIMATES]:
        # Show the estimate to the precision that its standard error supports.
        is_exact = not row.se or row.se < 1e-7 * abs(row.estimate or 0)
        decimals = decimals_for(row.estimate, 6) if is_exact else decimals_for(row.se, 3)
        estimate, se, lower, upper = (
            fixed(each, decimals) for each in (row.estimate, row.se, row.ci_lower, row.ci_upper)
        )
        where = ", ".join(filter(None, [row.domain, row.level]))
        rows.append(
            [row.name, row.statistic, where, estimate, se, f"{lower} to {upper}" if lower else "", f"{row.n:,}"]
        )
    more = len(estimates) - len(rows)
    text = table(["name", "statistic", "domain", "estimate", "SE", "interval", "n"], rows, 3)
    return text + (f"\n… and {counted(more, 'more row')}." if more else "")


def summary(run: Run) -> str:
    parts = [stages_table(run)]
    if indicators := {each.variable: each.value for each in run.findings.representativity}:
        overall = indicators.pop("(overall)")
        partials = ", ".join(f"{variable} {value:.3f}" for variable, value in indicators.items())
        parts.append(printable(f"R-indicator: {overall:.3f}" + (f" (partials: {partials})" if partials else "")))
    parts.append(alerts_text(run.alerts))
    if run.estimates:
        parts.append(estimates_table(run.estimates))
    if replicated := run.replicated:
        used = replicated.count - len(replicated.failures)
        parts.append(
            f"Standard errors come from running the whole recipe again on {used:,} replicates "
            f"({replicated.design.method}, {replicated.design.rule.df:,} degrees of freedom)."
        )
    elif run.estimates:
        parts.append("There are no standard errors without replicates.")
    return "\n\n".join(parts)
