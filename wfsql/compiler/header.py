"""The comment that tells an auditor what a compiled statement is."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.compiler.layout import comment
from wfsql.compiler.statement import Statement
from wfsql.core.findings import figure
from wfsql.errors import listing
from wfsql.running.spec import RecipeSpec
from wfsql.sql import POSTGRES
from wfsql.version import VERSION

JIT_ADVICE = "Run SET jit = off first: PostgreSQL takes far longer to compile this statement than to run it."
_ON_NEW_DATA = {
    False: "LIVE: every step is computed from the sources each time, so new data give new weights. What would stop a "
    "run of wfsql stops this SQL. What would only be a warning there is not reported here.",
    True: "FIXED TO ITS DATA: numbers that were fitted at compile time are written in, so this SQL fails if a source "
    "no longer matches its fingerprint.",
}


def header(recipe: RecipeSpec, statement: Statement, notices: Sequence[str]) -> str:
    run = statement.run
    assert run.sources
    period = "" if run.sources.period is None else f", for {recipe.partition_by} = {run.sources.period}"
    sources = [
        f"{each.table.title}: {'read when the SQL runs' if each.is_live else 'written in'} "
        f"({listing(each.table.used, 50) or 'its row count'})"
        for each in statement.inputs
    ]
    stages = [
        f"{stage.stage} {stage.step}{f' ({stage.method})' if stage.method else ''}: "
        f"{'fitted numbers written in' if stage.stage in statement.fitted_stages else 'computed'}. "
        f"At compile time, {stage.n_active:,} active rows summed to {figure(stage.sum_weights)}."
        for stage in run.findings.stages
    ]
    alerts = [f"{alert.severity} {alert.code}, stage {alert.stage}: {alert.message}" for alert in run.alerts]
    lines = [
        comment(f"The weights of {recipe.title}{period}. Compiled by wfsql {VERSION} for {statement.dialect.name}."),
        comment(f"It returns {listing(run.sample.ids)} and weight for every row of the sample, with 0 where dropped."),
        comment(""),
        comment(_ON_NEW_DATA[statement.is_fixed]),
    ]
    if statement.dialect is POSTGRES:
        lines += [comment(""), comment(JIT_ADVICE)]
    for title, entries in {
        "Notices": notices,
        "Sources": sources,
        "Stages": stages,
        "Alerts at compile time": alerts or ["None."],
        f"The recipe, with the hash {recipe.digest()}": recipe.record().rstrip("\n").split("\n"),
    }.items():
        if entries:
            lines += [comment(""), comment(f"{title}:"), *(comment(entry, "  ", "    ") for entry in entries)]
    return "\n".join(lines) + "\n"
