"""Trains scikit-learn's tree, forest and boosting, or an estimator that the user passed. Arrays in, arrays out."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from wfsql.errors import DataError, RecipeError, require_extra, suggestion
from wfsql.models.arguments import GivenEstimator
from wfsql.sql.arrow import Array

# Smoother than scikit-learn's own defaults, whose small leaves give propensities of 0 and 1.
DEFAULTS: dict[str, dict[str, Any]] = {
    "tree": {"max_depth": 6, "min_samples_leaf": 30},
    "forest": {"n_estimators": 200, "min_samples_leaf": 20, "max_features": 0.5},
    "boost": {
        "max_iter": 100,
        "learning_rate": 0.05,
        "max_leaf_nodes": 8,
        "min_samples_leaf": 20,
        "l2_regularization": 1.0,
        "early_stopping": False,
    },
}
_CLASSES = {
    "tree": ("sklearn.tree", "DecisionTree", "criterion"),
    "forest": ("sklearn.ensemble", "RandomForest", "criterion"),
    "boost": ("sklearn.ensemble", "HistGradientBoosting", "loss"),
}


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _calling(title: str, action: str) -> Iterator[None]:
    """On one thread, so that results do not depend on the number of cores. It is the fits that run in parallel."""
    try:
        with _thread_pools().limit(limits=1, user_api="openmp"):
            yield
    except Exception as error:
        raise DataError(f"{title} could not {action}: {' '.join(str(error).split())[:500]}") from error


@dataclass(frozen=True)
class Trained:
    title: str
    model: Any  # None if the outcome was constant
    constant: float = 0.0

    def predict(self, features: Array) -> Array:
        if self.model is None or not len(features):
            return np.full(len(features), self.constant)
        with _calling(self.title, "predict"):
            has_chances = hasattr(self.model, "predict_proba")
            found = self.model.predict_proba(features)[:, 1] if has_chances else self.model.predict(features)
            predictions = np.asarray(found, np.float64).reshape(len(features))
            if not np.isfinite(predictions).all():
                raise ValueError("some predictions are not finite numbers.")
        return predictions


class Estimator:
    """An untrained estimator."""

    def __init__(self, engine: str | GivenEstimator, family: str, options: Mapping[str, Any], seed: int) -> None:
        self.title = f"engine: {engine}" if isinstance(engine, str) else engine.description.split("(")[0]
        self.is_built_in = isinstance(engine, str)
        self.splits_categories = engine == "boost"
        self.seed = seed
        state = int(np.random.SeedSequence(seed).generate_state(1)[0] >> 1)
        if isinstance(engine, str):
            self.prototype = self._built_in(engine, family, options).set_params(random_state=state)
        else:
            self.prototype = self._given(engine, family, state)
        self.weight_argument = _weight_argument(self.prototype)
        self.classifies = hasattr(self.prototype, "predict_proba")

    def _built_in(self, engine: str, family: str, options: Mapping[str, Any]) -> Any:
        module, stem, loss = _CLASSES[engine]
        kind = getattr(
            require_extra(module, "ml", self.title), stem + ("Classifier" if family == "binomial" else "Regressor")
        )
        known = list(kind().get_params())
        for name in options:
            if name not in known:
                raise RecipeError(f"options has {name!r}, which {kind.__name__} lacks. {suggestion(name, known)}")
        return kind(**DEFAULTS[engine] | ({loss: "poisson"} if family == "poisson" else {}) | dict(options))

    def _given(self, engine: GivenEstimator, family: str, state: int) -> Any:
        if engine.estimator is None:
            raise RecipeError(f"<{self.title}> only records an estimator object. Pass the object again, in Python.")
        estimator = require_extra("sklearn.base", "ml", self.title).clone(engine.estimator, safe=False)
        if hasattr(estimator, "predict_proba"):
            if family != "binomial":
                raise RecipeError(f"{self.title} is a classifier. Pass a regressor, or set family: binomial.")
        elif _is_classifier(estimator):
            raise RecipeError(f"{self.title} gives classes, not probabilities. Pass one that has predict_proba.")
        settings = estimator.get_params() if hasattr(estimator, "get_params") else {}
        unseeded = [key for key, value in settings.items() if key.split("__")[-1] == "random_state" and value is None]
        if unseeded:
            estimator.set_params(**dict.fromkeys(unseeded, state))
        return estimator

    def use_categories(self, columns: list[int]) -> None:
        if columns:
            self.prototype.set_params(categorical_features=columns)

    def train(self, features: Array, y: Array, weights: Array) -> Trained:
        if (y == y[0]).all():
            return Trained(self.title, None, float(y[0]))
        from sklearn.base import clone

        # At a mean of 1 and in single precision, neither their scale nor their rounding can change a split.
        weights = (weights / weights.mean()).astype(np.float32).astype(np.float64)
        if not self.weight_argument and (weights != 1).any():
            chosen = np.searchsorted(weights.cumsum(), np.arange(len(y)) + 0.5).clip(max=len(y) - 1)
            return self.train(features[chosen], y[chosen], np.ones(len(y)))
        with _calling(self.title, "be fitted"):
            model = clone(self.prototype, safe=False)
            arguments = {self.weight_argument: weights} if self.weight_argument else {}
            model.fit(features, y.astype(np.int64) if self.classifies else y, **arguments)
        return Trained(self.title, model)


def _is_classifier(estimator: Any) -> bool:
    from sklearn.base import BaseEstimator, is_classifier

    return isinstance(estimator, BaseEstimator) and bool(is_classifier(estimator))


def _weight_argument(estimator: Any) -> str | None:
    """The name under which `fit` takes sample weights, if it does."""
    from sklearn.pipeline import Pipeline

    if isinstance(estimator, Pipeline):
        name, last = estimator.steps[-1]
        inner = _weight_argument(last)
        return inner and f"{name}__{inner}"
    parameters = inspect.signature(estimator.fit).parameters
    if "sample_weight" in parameters:
        return "sample_weight"
    # A search over parameters hands its other arguments to the estimator inside.
    passes_on = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    inside = getattr(estimator, "estimator", None)
    return _weight_argument(inside) if passes_on and hasattr(inside, "fit") else None
