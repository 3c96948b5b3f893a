"""A step or a replicate design in plain words.

Each function here picks sentences from methods.toml, whose placeholders are the declaration's arguments. An argument
that no sentence tells of is listed at the end, and a step without a function is told by its docstring.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from markupsafe import Markup

from wfsql.core.step import Step
from wfsql.models.arguments import is_learner
from wfsql.report.language import Language
from wfsql.report.telling import Telling
from wfsql.variance.replicates.design import Replication

Sentences = Iterator[Markup]


def _unknown_eligibility(a: Telling) -> Sentences:
    yield a.say("unknown.who")
    yield a.say("unknown.cells" if a.by else "unknown.whole")
    if a.cluster:
        yield a.say("unknown.cluster")


def _drop_ineligible(a: Telling) -> Sentences:
    yield a.say("ineligible")


def _select_within(a: Telling) -> Sentences:
    yield a.say("select.prob" if a.prob else "select.one" if a.n_selected == "1" else "select.counts")


def _weighting_class(a: Telling) -> Sentences:
    yield a.say("response.who")
    yield a.say("classes.cells" if a.by else "classes.whole")
    if a.cluster:
        yield a.say("response.cluster")
    if rule := a.collapse:
        weak = "both" if rule.min_respondents and rule.max_factor else "few" if rule.min_respondents else "large"
        order = rule.order or a.by[::-1]
        yield a.say(f"classes.collapse_{weak}", fewest=rule.min_respondents, largest=rule.max_factor, order=order)
        if rule.levels:
            yield a.say("classes.levels", levels=rule.levels)


def _learner(a: Telling, model: Any, family: str = "binomial") -> Markup:
    """`model` has the arguments `engine` and `options`."""
    name = model.engine if is_learner(model.engine) else family
    key = f"learner.{name}" if f"method.learner.{name}" in a.t.phrases else "learner.other"
    learner = a.say(key, engine=model.engine)
    return a.say("learner.with_options", learner=learner, options=model.options) if model.options else learner


def _randomness(a: Telling, engines: Iterable[Any]) -> Sentences:
    if a.crossfit:
        yield a.say("crossfit")
    elif any(map(is_learner, engines)):
        yield a.say("seed")


def _propensity(a: Telling) -> Sentences:
    yield a.say("response.who")
    yield a.say("propensity.weighted" if a.weight_model else "propensity.unweighted", learner=_learner(a, a))
    if a.cluster:
        yield a.say("response.cluster")
    yield from _randomness(a, [a.engine])
    yield a.say("propensity.classes" if a.num_classes else "propensity.inverse")


def _targets(a: Telling) -> Sentences:
    if a.totals:
        yield a.say("targets.columns" if isinstance(a.totals, Mapping) else "targets.tables")
    if a.margins:
        yield a.say("targets.margins", variables=tuple(a.margins))
    if getattr(a, "sums", None):
        yield a.say("targets.sums")
    if "count" in a.declared.given:
        yield a.say("targets.count")
    if a.population_size:
        yield a.say("targets.shares")
    if a.by:
        yield a.say("targets.domains")


def _raking(a: Telling) -> Sentences:
    yield a.say("raking.how")
    yield from _targets(a)
    yield a.say("raking.stop")


def _poststratify(a: Telling) -> Sentences:
    yield a.say("poststratify")
    yield from _targets(a)


def _distance(a: Telling) -> Sentences:
    yield a.say(f"linear.distance_{a.calfun}")
    if a.bounds:
        yield a.say("linear.bounds", low=a.bounds[0], high=a.bounds[1])
    if a.q:
        yield a.say("linear.q")
    if a.equal_within_cluster:
        yield a.say("linear.integrative")
    if a.penalty:
        yield a.say("linear.ridge_costs" if isinstance(a.penalty, Mapping) else "linear.ridge")
    else:
        yield a.say("linear.newton" if a.bounds or a.calfun != "linear" else "linear.one_solve")


def _linear(a: Telling) -> Sentences:
    yield a.say("linear.formula" if a.formula else "linear.implied")
    yield from _targets(a)
    yield from _distance(a)


def _nonresponse_calibration(a: Telling) -> Sentences:
    yield a.say("response.who")
    yield a.say("response.to_population" if a.has_targets else "response.to_sample")
    if a.formula:
        yield a.say("response.auxiliaries")
    yield from _targets(a)
    yield from _distance(a)


def _model_calibration(a: Telling) -> Sentences:
    yield a.say("models.how")
    for name, model in a.models.items():
        yield a.say("models.model", name=name, formula=model.formula, learner=_learner(a, model, model.family))
    yield a.say("models.x_totals" if a.x_totals else "models.x_population")
    yield from _randomness(a, [model.engine for model in a.models.values()])
    if a.crossfit and a.cluster:
        yield a.say("folds")
    if a.equal_within_cluster:
        yield a.say("linear.integrative")


def _trim(a: Telling) -> Sentences:
    yield a.say(f"trim.{a.reference}" + ("_cells" if a.reference == "median" and a.by else ""))
    if a.min_ratio is not None:
        yield a.say("trim.value_floor" if a.reference == "value" else "trim.floor")
    if a.redistribute:
        yield a.say("trim.shared_in_cells" if a.by else "trim.proportional")
        yield a.say("trim.repeat")
    else:
        yield a.say("trim.unshared")


def _trim_weights(a: Telling) -> Sentences:
    yield a.say("trim.upper" if a.upper is not None else f"trim.{a.method}")
    yield a.say("trim.no_lower" if a.lower is None else "trim.lower")
    yield a.say(f"trim.{a.redistribute}")
    yield a.say("trim.repeat" if a.strict else "trim.once")


def _trim_calibrated(a: Telling) -> Sentences:
    yield a.say("recalibrate.how")
    for bound in ("lower", "upper"):
        if (value := getattr(a, bound)) is not None:
            yield a.say(f"recalibrate.{bound}" + ("_by" if isinstance(value, Mapping) else ""))
    yield a.say(f"recalibrate.{a.calfun}")
    if a.equal_within_cluster:
        yield a.say("linear.integrative")
    yield a.say("linear.newton")


def _rescale(a: Telling) -> Sentences:
    yield a.say("rescale.total" if a.to == "total" else "rescale.cells" if a.by else "rescale.n")


def _round(a: Telling) -> Sentences:
    places = "round.whole" if a.digits == 0 else "round.multiple"
    yield a.say(places, unit=10.0**-a.digits)
    yield a.say(f"round.{a.method}")


def _assert(a: Telling) -> Sentences:
    names = [name for name in ("max_deff", "max_weight_ratio", "min_n_eff") if getattr(a, name)]
    yield a.say("assert.checks", checks=tuple(a.say(f"assert.{name}") for name in names))
    yield a.say(f"assert.{a.on_fail}")


def _design(a: Telling) -> Sentences:
    yield a.say("design.strata" if a.strata else "design.no_strata")
    yield a.say("design.psu" if a.psu else "design.no_psu")


def _resampling(a: Telling) -> Sentences:
    yield from _design(a)
    if a.strata:
        yield a.say(f"design.lonely_{a.lonely_psu}")
    if a.fpc:
        yield a.say("design.fpc")


def _bootstrap(a: Telling) -> Sentences:
    yield a.say("design.bootstrap_m" if a.m else "design.bootstrap")
    yield from _resampling(a)


def _jackknife(a: Telling) -> Sentences:
    yield a.say("design.jackknife_groups" if a.groups else "design.jackknife")
    yield from _resampling(a)


def _brr(a: Telling) -> Sentences:
    yield a.say("design.fay", kept=2 - a.rho) if a.rho else a.say("design.brr")
    yield from _design(a)


def _given(a: Telling) -> Sentences:
    yield a.say(f"design.{a.method_name}")
    if a.method_name == "factors":
        yield from _design(a)
    yield a.say("design.scale" if a.scale else "design.no_scale")


# By key, or by key and method.
STEPS: dict[str, Callable[[Telling], Sentences]] = {
    "unknown_eligibility": _unknown_eligibility,
    "drop_ineligible": _drop_ineligible,
    "select_within": _select_within,
    "nonresponse_weighting_class": _weighting_class,
    "nonresponse_propensity": _propensity,
    "nonresponse_calibration": _nonresponse_calibration,
    "calibrate_raking": _raking,
    "calibrate_poststratify": _poststratify,
    "calibrate_linear": _linear,
    "model_calibration": _model_calibration,
    "trim": _trim,
    "trim_weights": _trim_weights,
    "trim_calibrated": _trim_calibrated,
    "rescale": _rescale,
    "round": _round,
    "assert": _assert,
}
DESIGNS = {"bootstrap": _bootstrap, "jackknife": _jackknife, "brr": _brr, "factors": _given, "columns": _given}


def kind_of(step: Step) -> str:
    return f"{step.key}_{step.method_name}" if step.method_name else step.key


def step_title(step: Step, t: Language) -> Markup:
    return t.get(f"step_title.{kind_of(step)}", kind_of(step).replace("_", " ").capitalize())


def _by_docstring(a: Telling) -> Sentences:
    summary = " ".join((type(a.declared).__doc__ or "").split("\n\n")[0].split())
    yield Markup('<span lang="en">{}</span>').format(summary)
    values = {name: getattr(a, name) for name in a.declared.arguments()}
    if settings := {name: value for name, value in values.items() if value is not None and value != ()}:
        yield a.say("settings", settings=settings)


def describe_step(step: Step, t: Language) -> Markup:
    a = Telling(step, t)
    sentences = list(STEPS.get(kind_of(step), _by_docstring)(a))
    return Markup(" ").join([*sentences, *a.untold()])


def describe_design(declared: Replication, t: Language) -> Markup:
    a = Telling(declared, t)
    sentences = [*DESIGNS.get(declared.method_name, _by_docstring)(a), a.say("design.rerun")]
    is_by_stratum = declared.method_name == "jackknife" and a.center == "mean" and a.strata and not a.groups
    sentences.append(a.say("design.center_" + ("stratum" if is_by_stratum else a.center)))
    return Markup(" ").join([*sentences, *a.untold()])
