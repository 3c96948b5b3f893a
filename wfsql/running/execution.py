"""From a recipe to a finished run."""

from __future__ import annotations

from dataclasses import replace

from wfsql.core.sample import open_sample
from wfsql.core.sources import Sources
from wfsql.errors import Problems, RecipeError, located
from wfsql.estimates.estimator import Estimator
from wfsql.replicates.design import Design, Setting
from wfsql.running.estimation import collect, prepare_estimators
from wfsql.running.full_sample import Weighting
from wfsql.running.replication import replicate
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec


def execute(recipe: RecipeSpec, sources: Sources, *, with_replicates: bool = True) -> Run:
    """Every check comes before the first replicate. Without replicates, their design is still checked."""
    workspace, problems = sources.workspace, Problems()
    with located(recipe.place("sample")), workspace.section("step0", "reading the sample"):
        if recipe.sample is None:
            raise RecipeError("sample is missing. Name the file, table or query that holds the sample.")
        sample = open_sample(sources, recipe.sample, recipe.id)
    weighting = Weighting(recipe, sample, sources, problems)
    run = weighting.weigh()
    # What follows is no part of the weights, so compiled SQL does not repeat its checks.
    guards = list(workspace.guards)
    design: Design | None = None
    if recipe.replicates:
        with problems.gather(recipe.replicates.place()), workspace.section("design", "replicate design"):
            design = recipe.replicates.design(
                Setting(sample, sources, recipe.base_weight, list(weighting.plans.values()))
            )
    estimators = []
    for declared in recipe.estimates:
        with problems.gather(declared.place()):
            estimators.append(Estimator(declared, sample))
    if run:
        with problems.gather():
            prepare_estimators(run, estimators)
    workspace.guards = guards
    problems.raise_any()
    assert run
    if design and recipe.replicates and with_replicates:
        with located(recipe.replicates.place()):
            run = replicate(run, design, estimators)
    return replace(run, estimates=collect(run, estimators))
