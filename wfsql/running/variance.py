"""Gives a weighted run what its standard errors come from."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from wfsql.core.derivative import Derivative
from wfsql.core.findings import Alert
from wfsql.core.names import every_name_checked
from wfsql.core.reference import ReferenceSurvey
from wfsql.core.step import Outcome
from wfsql.errors import RecipeError, listing, located
from wfsql.recipe.declaration import Declaration
from wfsql.running.estimation import Estimation, freedom_of
from wfsql.running.replication import replicate
from wfsql.running.run import Run
from wfsql.running.spec import RecipeSpec
from wfsql.variance.linearised import linearise
from wfsql.variance.reference import held, replicated_reference
from wfsql.variance.replicates.design import ByPsu, Design, Replication
from wfsql.variance.sample_design import Sampled, SampleDesign
from wfsql.variance.strata import Setting, require_nested

_HELD_PREDICTIONS = (
    "The linearised standard errors hold the learner's predictions fixed, so they miss its own sampling error. "
    "Replicates train it again, and are safer."
)
_EXACT_REFERENCE = (
    "The reference has neither design nor replicates, so its totals are taken as exact, and the standard errors leave "
    "out its sampling error."
)


class _Survey:
    """The design of the sample or of the reference, checked against its rows."""

    def __init__(self, setting: Setting, design: SampleDesign | None, replication: Replication | None) -> None:
        self.replicates: Design | None = None
        self.sampled: Sampled | None = None
        self.alerts: list[Alert] = []
        if replication:
            with _checked(replication, setting):
                self.replicates = replication.design(setting)
            self.alerts += [*_unused_keys(design, replication), *self.replicates.alerts]
        elif design:
            with _checked(design, setting):
                self.sampled = design.sampled(setting)
            self.alerts += self.sampled.alerts


@contextmanager
def _checked(declared: Declaration, setting: Setting) -> Iterator[None]:
    names = every_name_checked(declared, setting.sample.binder())
    with located(declared.place()), setting.sample.workspace.section("design", "design"), names:
        yield


def _unused_keys(design: SampleDesign | None, replication: Replication) -> list[Alert]:
    unused = [
        key for key in ("fpc", "stages") if design and design.given.get(key) and key not in replication.arguments()
    ]
    message = (
        f"The standard errors come from the replicates, and method: {replication.method_name} cannot use the "
        f"design's {listing(unused)}. Remove replicates for standard errors that do."
    )
    return [Alert(None, "warning", "unused_design", message)] if unused else []


def _in_reference(alerts: list[Alert]) -> list[Alert]:
    return [replace(each, message=f"The reference: {each.message}") for each in alerts]


class Variance:
    def __init__(
        self, recipe: RecipeSpec, setting: Setting, reference: ReferenceSurvey | None = None, earlier: Run | None = None
    ) -> None:
        """Checks the designs, and does none of the costly work. A panel takes its `earlier` wave's."""
        self._recipe, self._earlier, self._setting = recipe, earlier, setting
        self._sample = _Survey(setting, *((None, None) if earlier else (recipe.design, recipe.replication)))
        self._reference = _Survey(setting, None, None)
        self._is_wanted = bool(recipe.design or recipe.replicates)
        if earlier and earlier.replicated:
            if isinstance(earlier.recipe.replication, ByPsu):  # replicate columns have no PSUs
                require_nested(setting, earlier.replicated.rows)
        elif earlier and earlier.derivatives:
            require_nested(setting, earlier.derivatives.psu_of_row(setting.sample.workspace))
        if reference and (declared := recipe.reference) and self._is_wanted:
            own = Setting(reference.sample, setting.sources, declared.weight, ())
            self._reference = _Survey(own, declared.design, declared.replication)
            self._reference.alerts = _in_reference(self._reference.alerts)
            if not declared.design and not declared.replicates:
                self._reference.alerts.append(Alert(None, "note", "exact_reference", _EXACT_REFERENCE))

    def added_to(self, run: Run, estimation: Estimation, *, with_replicates: bool = True) -> Run:
        """With the recipe's estimates."""
        earlier, alerts = self._earlier, [*self._sample.alerts, *self._reference.alerts]
        run = replace(run, replicated=None, derivatives=None, reference_replicated=None)
        if self._is_wanted:
            run = self._linearised(run, alerts)
        own, other = self._sample.replicates, self._reference.replicates
        before, other_before = (earlier.replicated, earlier.reference_replicated) if earlier else (None, None)
        if earlier and before:
            own = replace(before.design, psu_of_row=before.rows, freedom=freedom_of(earlier, before))
        varied = replicated_reference(run.reference, other) if run.reference and other else None
        if carried := other or (other_before.design if other_before else None):
            other = held(carried, run.rows)
        for design in filter(None, [own, other]):
            estimation.check_size(design.factors.count)
        if not with_replicates and (own or other):
            return replace(estimation.added_to(replace(run, derivatives=None)), estimate_alerts=())
        estimators = estimation.stage.estimators
        if own:
            with located(self._recipe.place("replicates")):
                replicated, found = replicate(run, own, estimators, 0, before)
            run, alerts = replace(run, replicated=replicated), alerts + found
        if other:
            with located(self._recipe.place("reference")):
                replicated, found = replicate(run, other, estimators, len(run.replications), other_before, varied)
            run, alerts = replace(run, reference_replicated=replicated), alerts + _in_reference(found)
        return estimation.added_to(replace(run, variance_alerts=alerts))

    def _linearised(self, run: Run, alerts: list[Alert]) -> Run:
        """Also under replicates, where the reference has a design, or where periods need their correlations."""
        recipe, sampled = self._recipe, self._sample.sampled
        earlier = self._earlier.derivatives if self._earlier else None
        is_needed = bool(
            sampled or self._reference.sampled or (earlier and (earlier.has_reference or not recipe.replicates))
        )
        equivalent = recipe.replication.as_design() if recipe.partition_by and recipe.replication else None
        if not is_needed and equivalent is None:
            return run
        known = backward_rules(run, required=is_needed)
        if len(known) < len(run.steps):
            return run
        if is_needed:
            learners = [stage for stage, each in known.items() if "predictions" in each.held]
            alerts += [Alert(stage, "warning", "held_predictions", _HELD_PREDICTIONS) for stage in learners]
        with run.workspace.section("design", "linearisation"):
            if equivalent is not None:
                sampled = SampleDesign(equivalent).sampled(self._setting)
            return replace(run, derivatives=linearise(run.workspace, known, sampled, self._reference.sampled, earlier))


def backward_rules(run: Run, *, required: bool = True) -> dict[int, Derivative]:
    """By stage. Unless they are `required`, a step may lack one."""
    workspace, declared, derivatives = run.workspace, run.recipe.steps, {}
    for stage, step in enumerate(run.steps, run.inherited + 1):
        outcome = Outcome(workspace, run.rows, stage, declared[stage:], step.fitted, run.findings)
        with located(declared[stage - 1].place()), workspace.section(f"back{stage}", "linearisation"):
            if derivative := step.plan.backward(outcome):
                derivatives[stage] = derivative
            elif required:
                raise RecipeError(
                    "this step has no backward rule, so design would leave it out of the standard errors. "
                    "Use replicates, which run it again."
                )
    return derivatives
