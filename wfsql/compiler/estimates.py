"""A recipe's estimates as a result of compiled SQL."""

from __future__ import annotations

from dataclasses import fields, replace

from wfsql.compiler.combinations import Combinations
from wfsql.compiler.results import Result
from wfsql.compiler.row_estimates import by_rows, unsupported
from wfsql.errors import RecipeError, located
from wfsql.estimates.estimator import EstimateRow
from wfsql.running.estimation import Estimation, published_estimates
from wfsql.running.periods import Periods
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.running.variance import Variance
from wfsql.sql import Dialect, Query, Relation, Sql
from wfsql.variance.sample_design import SampleDesign
from wfsql.variance.strata import Setting


def _design_of(recipe: RecipeSpec) -> SampleDesign | None:
    """The recipe's own, or else the one that its replicates are drawn by."""
    if recipe.design or not recipe.replicates:
        return recipe.design
    keys = recipe.replicates.as_design()
    return None if keys is None else SampleDesign(keys, "replicates")


def obstacle(recipe: RecipeSpec, dialect: Dialect, has_periods: bool) -> str | None:
    """Why its estimates cannot be compiled."""
    if not recipe.estimates:
        return "the recipe has no estimates. Add some."
    if recipe.replicates and not _design_of(recipe):
        method = recipe.replicates.method_name
        return f"compiled SQL has no replicates, and method: {method} has no design to linearise by. Add design."
    if (reference := recipe.reference) and _design_of(recipe):
        if reference.replicates:
            return "compiled SQL has no replicates. Give the reference a design in their place, or use wfsql run."
        if reference.design and not dialect.materialized:
            return f"SQL for {dialect.name} cannot add the reference's sampling error. Use wfsql run."
    for declared in recipe.estimates:
        what = "combinations of periods" if declared.combines_periods else unsupported(declared)
        if declared.combines_periods and not has_periods:
            return f"SQL for one period cannot combine periods ({declared.place()}). Compile without partition."
        if what and not dialect.materialized:
            return f"SQL for {dialect.name} has no {what} ({declared.place()}). Leave that out, or use wfsql run."
    return None


def estimates(
    run: Run, recipe: RecipeSpec, dialect: Dialect, periods: Periods | None, listed: Relation | None
) -> Result:
    """`run` has only the recipe's weights."""
    if why := obstacle(recipe, dialect, bool(periods)):
        raise RecipeError(why)
    workspace, design, known = run.workspace, _design_of(recipe), len(run.workspace.guards)
    run = replace(run, recipe=recipe.replace(replicates=None, design=design))
    assert run.sources
    setting = Setting(run.sample, run.sources, str(recipe.base_weight), [step.plan for step in run.steps])
    query: Sql
    combined = None
    if dialect.materialized:
        run = Variance(run.recipe, setting, run.reference).added_to(run, Estimation.of(run, []))
        parts = published_estimates(run)
        combined = Combinations(run, periods, listed, dialect) if periods and listed else None
        query = Query("core/relations:union", sources=[*parts, *(combined.rows if combined else ())])
        units = run.linearised.units if run.linearised and design else None
    else:
        with located(recipe.place("design")), workspace.section("design", "design"):
            sampled = design.sampled(setting) if design else None
        query, units = by_rows(run, sampled), sampled.units if sampled else None
    if units:
        message = "design has one PSU in each stratum, which gives no interval. Check strata and psu."
        workspace.guard(Query("compiler/results:unpaired", units=units), message)
    guards, workspace.guards = workspace.guards[known:], workspace.guards[:known]
    notices = [] if design else ["The estimates have no standard errors. For those, add design to the recipe."]
    if recipe.replicates:
        notices.append("The standard errors are linearised, so they differ a little from those of a run's replicates.")
    about = "the recipe's estimates" + (", with linearised standard errors" if design else "")
    columns = [each.name for each in fields(EstimateRow)]
    result = Result(query, columns, ["name", "statistic", "domain", "level", "periods"], about, True, guards, notices)
    return replace(result, guards_of_all=combined.guards, splits=combined.splits) if combined else result
