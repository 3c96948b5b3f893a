"""A run as plain text: its stages, alerts and estimates."""

from __future__ import annotations

import math
import shutil
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from wfsql.core.findings import Alert
from wfsql.errors import counted, listing, printable
from wfsql.estimates.estimator import FLAGS, EstimateRow, TestRow
from wfsql.report.crosstabs import Crosstab, crosstabs, is_cell
from wfsql.running.estimation import StepRow
from wfsql.running.run import Run

_MOST_ESTIMATES = 60
_MOST_SHARES = 60


def table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int | Sequence[int]) -> str:
    """`text_columns` counts the first columns, or lists positions. The others are numbers, and align to the right."""
    texts = range(text_columns) if isinstance(text_columns, int) else text_columns
    lines = [[printable(cell) for cell in line] for line in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i in texts else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def more_rows(count: int, most: int | None) -> list[str]:
    """The line under a table that shows only its first rows."""
    return [f"… and {counted(count - most, 'more row')}."] if most is not None and count > most else []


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


def efficiency_line(run: Run) -> str:
    last = run.findings.stages[-1]
    if not last.deff:
        return ""
    return f"Weighting efficiency: {1 / last.deff:.1%} (an effective n of {last.n_eff:,.0f} from {last.n_active:,})."


def shares_table(run: Run) -> str:
    """The margins of the last step that has any."""
    details = [each for each in run.findings.details if each.topic == "shares"]
    rows = [
        [str(item), *("" if each.value is None else f"{each.value:.1%}" for each in shares)]
        for (stage, item), shares in groupby(details, lambda each: (each.stage, each.item))
        if stage == details[-1].stage
    ]
    if not rows:
        return ""
    headings = [f"margins of stage {details[-1].stage}", "unweighted", "weighted", "target"]
    return "\n".join([table(headings, rows[:_MOST_SHARES], 1), *more_rows(len(rows), _MOST_SHARES)])


def alert_line(alert: Alert) -> str:
    where = "" if alert.stage is None else f", stage {alert.stage}"
    return printable(f"{alert.severity} {alert.code}{where}: {alert.message}")


def alerts_text(alerts: Sequence[Alert]) -> str:
    width = min(shutil.get_terminal_size((110, 24)).columns, 110)
    lines = [textwrap.fill(alert_line(alert), max(width, 40), subsequent_indent="    ") for alert in alerts]
    return "\n".join(lines) or "No alerts."


def _precision(row: EstimateRow | StepRow) -> int:
    """The decimals that an estimate's standard error supports."""
    is_exact = not row.se or row.se < 1e-7 * abs(row.estimate or 0)
    return decimals_for(row.estimate, 6) if is_exact else decimals_for(row.se, 3)


def _subject(row: EstimateRow | StepRow) -> list[str]:
    return [row.name, row.statistic, ", ".join(filter(None, [row.domain, row.level]))]


def _estimate_line(row: EstimateRow) -> list[str]:
    estimate, se, lower, upper = (fixed(x, _precision(row)) for x in (row.estimate, row.se, row.ci_lower, row.ci_upper))
    interval = f"{lower or '…'} to {upper or '…'}" if lower or upper else ""
    if interval and row.ci_level not in (None, 0.95):
        interval += f" ({100 * (row.ci_level or 0):g}%)"
    cv = "" if row.cv is None else f"{row.cv:.1%}" if row.cv < 10 else ">999%"
    return [
        *_subject(row),
        row.periods or "",
        estimate,
        se,
        interval,
        cv,
        _p_value(row.p_value),
        "" if row.overlap is None else f"{row.overlap:.0%}",
        fixed(row.deff, 2),
        f"{row.n:,}",
        row.flag or "",
    ]


def _p_value(p: float | None) -> str:
    return "<0.0001" if p is not None and p < 1e-4 else fixed(p, 4)


def _cell_text(figure: str, row: EstimateRow | None, decimals: int) -> str:
    if row is None or row.estimate is None:
        return ""
    times, decimals = (1, decimals) if figure == "total" else (100, 1)
    se = "" if row.se is None else f" ({fixed(times * row.se, decimals)})"
    return f"{'*' * bool(row.flag)}{fixed(times * row.estimate, decimals)}{se}"


def crosstab_text(found: Crosstab, most: int | None) -> str:
    lines, cells = [], list[EstimateRow]()
    for domain, figures in found.rows.items():
        for position, (figure, row) in enumerate(figures.items()):
            decimals = decimals_for(max(abs(each.estimate or 0) for each in row.values()), 3)
            texts = [_cell_text(figure, row.get(column), decimals) for column in found.columns]
            lines.append([str(domain) * (not position), "total" if figure == "total" else f"% of {figure}", *texts])
            cells += row.values()
    notes = ["standard errors in brackets"] * any(cell.se is not None for cell in cells)
    notes += [f"* {listing(flags)}"] if (flags := sorted({cell.flag for cell in cells if cell.flag})) else []
    title = (
        found.name + (f", where {found.filter}" if found.filter else "") + (f" ({'; '.join(notes)})" if notes else "")
    )
    shown = table(["", "", *map(str, found.columns)], lines[:most], 2)
    return "\n".join([printable(title), shown, *more_rows(len(lines), most)])


def tests_table(tests: Sequence[TestRow], most: int | None = _MOST_ESTIMATES) -> str:
    lines = [
        [
            row.name,
            row.test,
            row.term,
            row.domain or "",
            fixed(row.value, 3),
            fixed(row.df1, 2),
            fixed(row.df2, 1),
            _p_value(row.p_value),
        ]
        for row in tests[:most]
    ]
    shown = filled_table(["name", "test", "term", "domain", "F", "df1", "df2", "p"], lines, 4)
    return "\n".join([shown, *more_rows(len(tests), most)])


def estimates_table(estimates: Sequence[EstimateRow], most: int | None = _MOST_ESTIMATES) -> str:
    plain = [row for row in estimates if not is_cell(row)]
    shown = plain[:most]
    headings = [
        "name",
        "statistic",
        "domain",
        "periods",
        "estimate",
        "SE",
        "interval",
        "CV",
        "p",
        "overlap",
        "deff",
        "n",
        "flag",
    ]
    lines = (
        [filled_table(headings, list(map(_estimate_line, shown)), (0, 1, 2, 3, 12))] if plain or not estimates else []
    )
    lines += more_rows(len(plain), most)
    lines += dict.fromkeys(printable(f"{row.name}: where {row.filter}") for row in shown if row.filter)
    for found in crosstabs(estimates):
        lines += [""] * bool(lines) + [crosstab_text(found, most)]
    flags = Counter(row.flag for row in estimates)
    lines += [f"{flag} ({counted(flags[flag], 'row')}): {meaning}." for flag, meaning in FLAGS.items() if flags[flag]]
    return "\n".join(lines)


def steps_table(steps: Sequence[StepRow]) -> str:
    """Each estimate's stages, and under them its SE with the final weights held fixed."""
    lines = []
    for subject, group in groupby(steps, _subject):
        rows = list(group)
        last, decimals = rows[-1], max(map(_precision, rows))
        for row in rows:
            figures = [fixed(row.estimate, decimals), fixed(row.se, decimals), f"{row.n:,}"]
            lines.append([*(subject if row is rows[0] else [""] * 3), f"{row.stage} {row.step}", *figures])
        if last.fixed_se is not None:
            lines.append([*[""] * 3, "  final weights as fixed", "", fixed(last.fixed_se, decimals), ""])
    return filled_table(["name", "statistic", "domain", "stage", "estimate", "SE", "n"], lines, range(4))


def filled_table(headings: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int | Sequence[int]) -> str:
    """Without the columns that are blank throughout."""
    text_columns = range(text_columns) if isinstance(text_columns, int) else text_columns
    kept = [i for i in range(len(headings)) if not rows or any(row[i] for row in rows)]
    texts = [position for position, i in enumerate(kept) if i in text_columns]
    return table([headings[i] for i in kept], [[row[i] for i in kept] for row in rows], texts)


def variance_note(run: Run) -> str:
    if found := run.linearised:
        held = f" Held at their full-sample values: {listing(found.held)}." if found.held else ""
        return (
            f"Standard errors come from linearising the whole recipe ({counted(found.count, 'PSU')} in "
            f"{counted(found.strata, 'stratum', 'strata')}, {found.df:,} degrees of freedom).{held}"
        )
    if not run.replicated:
        return "There are no standard errors without design or replicates."
    design, used = run.replicated.design, run.replicated.count - len(run.replicated.failures)
    return (
        f"Standard errors come from running the whole recipe again on {used:,} replicates "
        f"({design.method}, {design.rule.df:,} degrees of freedom)."
    )


def summary(run: Run) -> str:
    parts = [stages_table(run), *filter(None, [efficiency_line(run), shares_table(run)])]
    if indicators := {each.variable: each.value for each in run.findings.representativity}:
        overall = indicators.pop("(overall)")
        partials = ", ".join(f"{variable} {value:.3f}" for variable, value in indicators.items())
        parts.append(printable(f"R-indicator: {overall:.3f}" + (f" (partials: {partials})" if partials else "")))
    parts.append(alerts_text(run.alerts))
    if run.estimates:
        parts.append(estimates_table(run.estimates))
    if run.tests:
        parts.append(tests_table(run.tests))
    if run.has_variance or run.estimates:
        parts.append(variance_note(run))
    return "\n\n".join(parts)
