"""How a recipe names a model: its engine, the learner's options, and the folds."""

from __future__ import annotations

import copy
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from wfsql import limits
from wfsql.errors import RecipeError
from wfsql.recipe import kinds
from wfsql.recipe.declaration import Argument, Declaration, Kind, Rule, When, given, given_as, ignored
from wfsql.recipe.formulas import Formula

LEARNERS = ("tree", "forest", "boost")


@dataclass(frozen=True)
class GivenEstimator:
    """A Python object with scikit-learn's interface. A recipe's record keeps only its description."""

    description: str
    estimator: Any = field(default=None, compare=False)

    def written(self) -> GivenEstimator:
        return self

    def __repr__(self) -> str:
        return self.description


def _described(estimator: Any) -> str:
    """With every setting, so that two recipes differ if their estimators do, and with no memory address."""
    settings = estimator.get_params(deep=False) if hasattr(estimator, "get_params") else {}
    listed = ", ".join(f"{name}={value!r}" for name, value in settings.items() if value is not None)
    return " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", f"{type(estimator).__name__}({listed})").split())


def engine_kind(regression: str) -> Kind[str | GivenEstimator]:
    """`regression` is the name of the engine that runs in the database."""
    named = kinds.choice(regression, *LEARNERS)

    def parse(value: Any) -> str | GivenEstimator:
        if isinstance(value, GivenEstimator):
            return value
        if isinstance(value, str) and re.fullmatch(r"<.+>", value):
            return GivenEstimator(value[1:-1])
        if isinstance(value, type):
            raise RecipeError(f"{value.__name__} is a class. Pass an estimator, such as {value.__name__}().")
        if hasattr(value, "fit") and (hasattr(value, "predict") or hasattr(value, "predict_proba")):
            return GivenEstimator(_described(value), copy.deepcopy(value))
        return named.parse(value)

    return Kind(f"{named.description}, or in Python an estimator with scikit-learn's interface", parse, named.schema)


def _setting(value: Any) -> bool | int | float | str | None:
    if value is None or isinstance(value, bool | str):
        return value
    return int(value) if isinstance(value, Integral) else kinds.number(-math.inf).parse(value)


_SETTING = Kind("a value", _setting, {"type": ["string", "number", "boolean", "null"]})
OPTIONS = kinds.optional(kinds.mapping(_SETTING, "a scikit-learn parameter"))
OPTIONS_DOC = "For tree, forest and boost: scikit-learn parameters that replace the defaults."


def is_learner(engine: str | GivenEstimator) -> bool:
    return isinstance(engine, GivenEstimator) or engine in LEARNERS


WITH_LEARNER = given_as(["engine"], is_learner, {"enum": list(LEARNERS)})


def options_rule(regression: str) -> Rule:
    return ignored("options", f"by engine: {regression}", ~WITH_LEARNER)


def seed_rule(has_learner: When) -> Rule:
    return ignored("seed", "without crossfit or a learner", ~given("crossfit") & ~has_learner)


def check_engine(
    model: Declaration, engine: str | GivenEstimator, formula: Formula, options: Mapping[str, Any] | None
) -> None:
    if isinstance(engine, GivenEstimator):
        model.refuse("by an estimator object, which carries its own settings", "options")
    for name in ("random_state", "n_jobs", "categorical_features", "warm_start"):
        if name in (options or {}):
            raise RecipeError(f"options cannot set {name}: wfsql sets it, from seed, the threads and the formula.")
    if is_learner(engine) and not formula.terms:
        raise RecipeError(f"a learner needs covariates, but the formula {formula.text!r} has none.")
    if is_learner(engine) and not formula.intercept:
        raise RecipeError(f"the - 1 in {formula.text!r} would be ignored: a learner has no intercept. Remove it.")


class FoldArguments(Declaration):
    crossfit = Argument(
        kinds.optional(kinds.whole(2, limits.FOLDS)),
        "The number of folds. Each unit is predicted by a model that was trained on the other folds.",
        None,
    )
    seed = Argument(kinds.SEED, "Decides the folds, and the learners' random choices.", 1)


class WorkingModel(Declaration):
    formula = Argument(kinds.FORMULA, "The study variable and its covariates, such as `income ~ age + region`.")
    engine = Argument(engine_kind("glm"), "The model. glm runs in the database; the rest need scikit-learn.", "glm")
    family = Argument(kinds.choice("gaussian", "binomial", "poisson"), "The kind of study variable.", "gaussian")
    options = Argument(OPTIONS, OPTIONS_DOC, None)

    rules = (options_rule("glm"),)

    def check(self) -> None:
        if not self.formula.response:
            raise RecipeError(f"the formula {self.formula.text!r} needs a left side, as in income ~ age + region.")
        if self.formula.response.is_factor:
            raise RecipeError(f"{self.formula.response.label} is not a number. Model a condition: I(job = 'none').")
        check_engine(self, self.engine, self.formula, self.options)
