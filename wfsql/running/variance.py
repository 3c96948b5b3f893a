"""Gives a weighted run what its standard errors come from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from wfsql.core.findings import Alert
from wfsql.core.names import every_name_checked
from wfsql.core.step import Outcome
from wfsql.errors import RecipeError, listing, located
from wfsql.running.estimation import Estimation
from wfsql.running.replication import replicate
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.variance.linearised import Linearised, linearise
from wfsql.variance.replicates.design import Design
from wfsql.variance.sample_design import Sampled
from wfsql.variance.strata import Setting


@dataclass
class Variance:
    """The recipe's design, checked against the sample."""

    replicates: Design | None = None
    sampled: Sampled | None = None
    alerts: Sequence[Alert] = field(default_factory=list)

    @classmethod
    def of(cls, recipe: RecipeSpec, setting: Setting) -> Variance:
        declared = recipe.replication or recipe.design
        if not declared:
            return cls()
        names = every_name_checked(declared, setting.sample.binder())
        with located(declared.place()), setting.sample.workspace.section("design", "design"), names:
            if recipe.replication:
                return cls(recipe.replication.design(setting), alerts=_unused_keys(recipe))
            assert recipe.design
            return cls(sampled=recipe.design.sampled(setting))

    def added_to(self, run: Run, estimation: Estimation, *, with_replicates: bool = True) -> Run:
        """With the recipe's estimates."""
        run = replace(run, replicated=None, linearised=None, variance_alerts=self.alerts)
        if self.sampled:
            linearised = _linearised(run, self.sampled)
            run = replace(run, linearised=linearised, variance_alerts=linearised.alerts)
        if self.replicates and run.recipe.replicates:
            estimation.check_size(self.replicates.factors.count)
            if not with_replicates:
                return replace(estimation.added_to(run), estimate_alerts=())
            with located(run.recipe.replicates.place()):
                run = replicate(run, self.replicates, estimation.stage.estimators)
        return estimation.added_to(run)


def _unused_keys(recipe: RecipeSpec) -> list[Alert]:
    if not recipe.design or not recipe.replicates:
        return []
    unused = [
        key for key in ("fpc", "stages") if recipe.design.given.get(key) and key not in recipe.replicates.arguments()
    ]
    message = (
        f"The standard errors come from the replicates, and method: {recipe.replicates.method_name} cannot use the "
        f"design's {listing(unused)}. Remove replicates for standard errors that do."
    )
    return [Alert(None, "warning", "unused_design", message)] if unused else []


def _linearised(run: Run, sampled: Sampled) -> Linearised:
    workspace, declared, derivatives = run.workspace, run.recipe.steps, []
    for stage, step in enumerate(run.steps, 1):
        outcome = Outcome(workspace, run.rows, stage, declared[stage:], step.fitted, run.findings)
        with located(declared[stage - 1].place()), workspace.section(f"back{stage}", "linearisation"):
            if (derivative := step.plan.backward(outcome)) is None:
                raise RecipeError(
                    "this step has no backward rule, so design would leave it out of the standard errors. "
                    "Use replicates, which run it again."
                )
            derivatives.append(derivative)
    with workspace.section("design", "linearisation"):
        return linearise(workspace, sampled, derivatives, run.recipe.design and run.recipe.design.df)
