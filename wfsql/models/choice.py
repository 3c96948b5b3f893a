"""The model that a recipe's `engine` names."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from wfsql.models.arguments import GivenEstimator, is_learner
from wfsql.models.base import Model
from wfsql.models.model_matrix import ModelMatrix


def model_for(
    matrix: ModelMatrix,
    family: str,
    engine: str | GivenEstimator,
    options: Mapping[str, Any] | None,
    seed: int,
    name: str = "",
    number: int = 0,
) -> Model:
    # Late, so that a recipe without models does not wait for them.
    if not is_learner(engine):
        from wfsql.models.glm import Glm

        return Glm(matrix, family, name, number)
    from wfsql.models.estimators import Estimator
    from wfsql.models.learner import Learner

    return Learner(matrix, family, name, number, estimator=Estimator(engine, family, options or {}, seed))
