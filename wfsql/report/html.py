"""A run as one HTML page that needs no script and no network. Its templates are in templates/report/."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import jinja2
from markupsafe import Markup

from wfsql.publishing.provenance import run_facts
from wfsql.report import charts
from wfsql.report.crosstabs import crosstabs, is_cell
from wfsql.report.distributions import measure_distributions
from wfsql.report.estimates import grouped, view_estimates
from wfsql.report.flow import measure_flow
from wfsql.report.language import Language, clipped, code
from wfsql.report.methodology import (
    describe_design,
    describe_linearisation,
    describe_reference,
    describe_step,
    step_title,
)
from wfsql.report.steps import StepView, sorted_alerts, view_steps
from wfsql.report.telling import shown
from wfsql.running.earlier_waves import wave_of
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.running.step_sql import step_sql
from wfsql.sql.templates import environment_for

# Shared among the steps' tables and their SQL, so that the page stays small whatever the recipe.
_ROWS_IN_ALL = 1_500
_SQL_CHARACTERS_IN_ALL = 200_000


@cache
def environment(lang: str) -> jinja2.Environment:
    t = Language(lang)
    made = environment_for("report", autoescape=True)
    made.filters.update(number=t.number, figure=t.figure, percent=t.percent, gap=t.gap, clipped=clipped, code=code)
    tellers = (describe_step, describe_design, describe_linearisation, describe_reference)
    made.filters.update({each.__name__: partial(each, t=t) for each in (shown, *tellers)})
    made.globals.update(t=t, scale=charts.Scale.covering, bars_path=charts.bars_path)
    return made


def run_title(run: Run) -> str:
    return run.origin.name if run.origin else run.recipe.title


def stage_titles(recipe: RecipeSpec, t: Language) -> list[str]:
    titles = [t("step_title.base"), *(step_title(step, t) for step in recipe.steps)]
    waves = [wave_of(recipe, stage) for stage in range(len(titles))]
    return [Markup("{} ({})").format(title, wave) if wave else title for title, wave in zip(titles, waves, strict=True)]


def _provenance(run: Run) -> Mapping[str, Any]:
    facts = run.origin.record if run.origin else run_facts(run)
    return {**facts, "versions": json.loads(facts["versions"]), "sources": json.loads(facts["sources"])}


def _rows_in_a_table(steps: list[StepView]) -> int:
    sizes = [size for view in steps for size in (len(view.cells), len(view.targets), *map(len, view.topics.values()))]
    return max(5, min(500, _ROWS_IN_ALL // max(1, sum(size > 5 for size in sizes))))


def _sql(run: Run) -> list[str]:
    texts = run.origin.step_sql if run.origin else step_sql(run)
    is_short = sum(map(len, texts)) <= _SQL_CHARACTERS_IN_ALL
    most = _SQL_CHARACTERS_IN_ALL // (1 if is_short else len(texts))
    return [text if len(text) <= most else text[:most] + "\n…" for text in texts]


def render_report(run: Run, lang: str = "en", *, name: str | None = None) -> str:
    """The same page for a run that was just computed and for one that was loaded. `name` replaces its title."""
    page = environment(lang).get_template("page.html")
    steps = view_steps(run)
    reasons = Counter(run.replicated.failures.values() if run.replicated else ())
    with run.workspace.temporary(), run.workspace.section("report", "report"):
        estimates = view_estimates(run)
        return page.render(
            run=run,
            name=name or run_title(run),
            titles=stage_titles(run.recipe, Language(lang)),
            stages=run.findings.stages,
            alerts=sorted_alerts(run.alerts),
            flow=measure_flow(run),
            distributions=measure_distributions(run),
            steps=steps,
            targets=[target for view in steps for target in view.targets],
            most_rows=_rows_in_a_table(steps),
            sql=_sql(run),
            estimates=grouped(estimates),
            estimates_left_out=sum(not is_cell(row) for row in run.estimates) - len(estimates),
            crosstabs=crosstabs(run.estimates),
            reference=run.recipe.reference,
            failures=sorted(reasons.items(), key=lambda item: (-item[1], item[0])),
            provenance=_provenance(run),
        )
