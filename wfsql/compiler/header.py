"""The comment that tells an auditor what a compiled statement is.

Live SQL says nothing here of the data that it was compiled on, so that new data do not make a committed file stale.
"""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.compiler.layout import comment
from wfsql.compiler.statement import Statement
from wfsql.errors import listing
from wfsql.running.spec import RecipeSpec
from wfsql.sql import POSTGRES
from wfsql.version import VERSION

JIT_ADVICE = "Run SET jit = off first: PostgreSQL takes far longer to compile this statement than to run it."
_ON_NEW_DATA = {
    False: "LIVE: new data give new results, and what would stop a run of wfsql stops this SQL.",
    True: "FIXED TO ITS DATA: numbers that were fitted at compile time are written in, so this SQL fails if a source "
    "no longer matches its fingerprint.",
}


def notices_of(statement: Statement, freeze: bool) -> list[str]:
    notices = [notice for each in statement.inputs.each if (notice := each.notice())]
    dialect, steps, remedy = (
        statement.dialect,
        statement.run.recipe.steps,
        "For new data, compile again or use wfsql run.",
    )
    if statement.forced:
        notices.append(
            f"SQL for {dialect.name} {statement.forced}, so every factor is written in, as with --freeze. {remedy}"
        )
    elif not freeze:
        for stage in sorted(set(statement.written.values())):
            given = (each.fixed_because for each, its in statement.written.items() if its == stage)
            why = next(filter(None, given), f"SQL for {dialect.name} cannot fit it")
            what = f"Step {stage} ({steps[stage - 1].key})" if 0 < stage <= len(steps) else "The result"
            notices.append(
                f"{what} has fitted numbers written in, since {why}. The SQL fails if the data change. {remedy}"
            )
    return notices


def header(recipe: RecipeSpec, select: str, statement: Statement, notices: Sequence[str]) -> str:
    run, inputs = statement.run, statement.inputs
    assert run.sources
    period = ""
    if run.sources.period is not None:
        period = (
            f", for each {recipe.partition_by}"
            if inputs.periods
            else f", for {recipe.partition_by} = {run.sources.period}"
        )
    sources = [
        f"{each.table.title}: {'read when the SQL runs' if each.is_live else 'written in'} "
        f"({listing(each.table.used, 50) or 'its row count'})"
        for each in inputs.each
    ]
    alerts = [f"{alert.severity} {alert.code}, stage {alert.stage}: {alert.message}" for alert in run.alerts]
    lines = [
        comment(f"The {select} of {recipe.title}{period}. Compiled by wfsql {VERSION} for {statement.dialect.name}."),
        comment(f"It returns {statement.result.about}."),
        comment(_ON_NEW_DATA[statement.is_fixed]),
    ]
    if statement.dialect is POSTGRES:
        lines.append(comment(JIT_ADVICE))
    for title, entries in {
        "Notices": notices,
        "Sources": sources,
        "Alerts": alerts if statement.is_fixed else [],
        f"The recipe, with the hash {recipe.digest()}": recipe.record().rstrip("\n").split("\n"),
    }.items():
        if entries:
            lines += [comment(f"{title}:"), *(comment(entry, "  ", "    ") for entry in entries)]
    return "\n".join(lines) + "\n"
