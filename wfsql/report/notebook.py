"""A recipe and a fit as tables for a notebook. Neither reads the database."""

from __future__ import annotations

from typing import Any

from wfsql.report.estimates import EstimateView, grouped
from wfsql.report.html import environment, run_title, stage_titles
from wfsql.report.language import Language
from wfsql.report.steps import sorted_alerts
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec

_MOST_ESTIMATES = 40


def _macros() -> Any:
    return environment("en").get_template("notebook.html").module


def recipe_html(recipe: RecipeSpec) -> str:
    return str(_macros().recipe(recipe, stage_titles(recipe, Language("en"))))


def run_html(run: Run) -> str:
    views = [EstimateView(row) for row in run.estimates[:_MOST_ESTIMATES]]
    titles, left_out = stage_titles(run.recipe, Language("en")), len(run.estimates) - len(views)
    alerts = sorted_alerts(run.alerts)
    return str(_macros().fit(run_title(run), titles, run.findings.stages, alerts, grouped(views), left_out))
