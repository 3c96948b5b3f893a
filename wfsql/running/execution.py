"""From a recipe to a finished run."""

from __future__ import annotations

from contextlib import nullcontext

from wfsql.core.names import every_name_checked
from wfsql.core.sample import open_sample
from wfsql.core.sources import Sources
from wfsql.errors import DataError, Problems, RecipeError, located
from wfsql.estimates.cases import Study
from wfsql.recipe.earlier import EarlierRun
from wfsql.running.estimation import Estimation
from wfsql.running.full_sample import Weighting
from wfsql.running.panel import Panel, copied_weights
from wfsql.running.published_columns import published_table
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.running.variance import Variance
from wfsql.variance.strata import Setting


def execute(recipe: RecipeSpec, sources: Sources, *, with_replicates: bool = True, earlier: Run | None = None) -> Run:
    """Every check comes before the first replicate. Without replicates, their design is still checked.

    `earlier` is the published run that `base_weight` names, if it names one.
    """
    if recipe.partition_by and sources.period is None:
        raise RecipeError("the recipe has partition_by, so each period is weighted alone. Name one with partition.")
    if isinstance(recipe.base_weight, EarlierRun) and not earlier:
        raise RecipeError(
            f"base_weight is {recipe.base_weight}, which cannot be compiled. Join the files, and write one long recipe."
        )
    recipe.require_complete()
    recipe = recipe.after(earlier.recipe) if earlier else recipe
    workspace, problems = sources.workspace, Problems()
    sources.recoding = recipe.recoding
    with located(recipe.place("sample")), workspace.section("step0", "reading the sample"):
        panel = Panel(recipe, sources, earlier) if earlier else None
        sample = panel.sample if panel else open_sample(sources, recipe.sample, recipe.id)
    try:
        weighting = Weighting(recipe, sample, sources, problems, panel)
        # Another source, such as a model's population, may be far larger than the sample.
        is_largest = all(table.is_totals or source == recipe.sample for source, table in sources.opened.items())
        with workspace.engine.sized_for(workspace.count(sample.table.relation)) if is_largest else nullcontext():
            return _finish(weighting, with_replicates)
    except DataError as error:
        error.problems = [*error.problems, *sources.likely_causes()]
        raise


def _finish(weighting: Weighting, with_replicates: bool) -> Run:
    recipe, sample, sources, problems = weighting.recipe, weighting.sample, weighting.sources, weighting.problems
    workspace = sources.workspace
    run = weighting.weigh()
    # What follows is no part of the weights, so their compiled SQL does not repeat its checks.
    guards = list(workspace.guards)
    with problems.gather():
        setting = Setting(sample, sources, recipe.base_weight, list(weighting.plans.values()))
        variance = Variance(recipe, setting, weighting.reference, weighting.panel.earlier if weighting.panel else None)
    with problems.gather():
        published_table(recipe, sample)
    studies = []
    for declared in recipe.estimates:
        with problems.gather(declared.place()), every_name_checked(declared, sample.binder()):
            studies += Study.of(declared, sample)
    if run:
        with problems.gather():
            estimation = Estimation.of(run, [each for each in studies if not each.declared.combines_periods])
    problems.raise_any()
    assert run
    # The design and the estimates have bound more columns since the steps were taken.
    run.findings.alerts[:0] = [alert for alert in sources.alerts() if alert not in run.findings.alerts]
    run.findings.alerts += copied_weights(recipe, sources)
    run = variance.added_to(run, estimation, with_replicates=with_replicates)
    workspace.guards = guards
    return run
