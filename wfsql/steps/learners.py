"""How the steps that fit a model tell of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from wfsql.core.sentences import Sentence, Sentences, say
from wfsql.models.arguments import GivenEstimator, is_learner

Engine = str | GivenEstimator


def learner(engine: Engine, options: Mapping[str, object] | None, family: str = "binomial") -> Sentence:
    name = "other" if isinstance(engine, GivenEstimator) else engine if is_learner(engine) else family
    named = say(f"learner.{name}", engine=engine)
    return say("learner.with_options", learner=named, options=options) if options else named


def randomness(crossfit: int | None, engines: Iterable[Engine]) -> Sentences:
    if crossfit:
        yield say("learner.crossfit")
    elif any(map(is_learner, engines)):
        yield say("learner.seed")
