"""A step's title and paragraph, and the way to its standard errors in plain words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from wfsql.core.sentences import Sentences, say
from wfsql.core.step import Step
from wfsql.report.language import Language
from wfsql.report.telling import paragraph
from wfsql.variance.replicates.design import Replication
from wfsql.variance.sample_design import SampleDesign


def step_title(step: Step, t: Language) -> Markup:
    kind = f"{step.key}_{step.method_name}" if step.method_name else step.key
    return t.get(f"step_title.{kind}", kind.replace("_", " ").capitalize())


def describe_step(step: Step, t: Language) -> Markup:
    return paragraph(step, type(step).sentences, t)


def _design(a: Any) -> Sentences:
    yield say("design.strata" if a.strata else "design.no_strata")
    yield say("design.psu" if a.psu else "design.no_psu")


def _resampling(a: Any) -> Sentences:
    yield from _design(a)
    if a.strata:
        yield say(f"design.lonely_{a.lonely_psu}")
    if a.fpc:
        yield say("design.fpc")


def _bootstrap(a: Any) -> Sentences:
    yield say("design.bootstrap_m" if a.m else "design.bootstrap")
    yield from _resampling(a)


def _jackknife(a: Any) -> Sentences:
    yield say("design.jackknife_groups" if a.groups else "design.jackknife")
    yield from _resampling(a)


def _brr(a: Any) -> Sentences:
    yield say("design.fay", kept=2 - a.rho) if a.rho else say("design.brr")
    yield from _design(a)


def _given(a: Any) -> Sentences:
    yield say(f"design.{a.method_name}")
    if a.method_name == "factors":
        yield from _design(a)
    elif a.multipliers:
        yield say("design.multipliers")
    yield say("design.scales" if isinstance(a.scale, tuple) else "design.scale" if a.scale else "design.no_scale")


_METHODS = {"bootstrap": _bootstrap, "jackknife": _jackknife, "brr": _brr, "factors": _given, "columns": _given}


def _replicates(a: Any) -> Sentences:
    yield from _METHODS[a.method_name](a)
    yield say("design.rerun")
    is_by_stratum = a.method_name == "jackknife" and a.center == "mean" and a.strata and not a.groups
    yield say("design.center_" + ("stratum" if is_by_stratum else a.center))
    if a.df:
        yield say("design.df")


def describe_design(declared: Replication, t: Language) -> Markup:
    return paragraph(declared, _replicates, t)


def describe_linearisation(declared: SampleDesign, held: Sequence[str], t: Language) -> Markup:
    def tell(design: SampleDesign) -> Sentences:
        yield say("design.linearised")
        yield from _resampling(design)
        for stage in design.stages:
            yield say("design.stage", unit=stage.unit)
            if stage.strata:
                yield say("design.strata", strata=stage.strata)
            if stage.fpc:
                yield say("design.fpc", fpc=stage.fpc)
        if design.df:
            yield say("design.df")
        yield say("held.some", held=[say(f"held.{each}") for each in held]) if held else say("held.none")

    return paragraph(declared, tell, t)


def describe_reference(declared: Any, t: Language) -> Markup:
    def tell(reference: Any) -> Sentences:
        yield say("reference.source")
        replicates, design = reference.replicates, reference.design
        yield say("reference.replicates" if replicates else "reference.design" if design else "reference.exact")

    return paragraph(declared, tell, t)
