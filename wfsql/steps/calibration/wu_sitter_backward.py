"""The derivative of a model calibration: the multipliers move, and so do the coefficients of each GLM."""

from __future__ import annotations

from collections.abc import Sequence

from wfsql.core.derivative import Derivative, inverse, stacked
from wfsql.core.step import Outcome
from wfsql.models.base import Model
from wfsql.models.moments import Design
from wfsql.sql import Query, Relation, Sql, macros_of

_template = macros_of("steps/calibration/model_calibration")


def derivative(
    outcome: Outcome, design: Design, entries: Relation, models: dict[str, Model], members: Relation | None
) -> Derivative:
    """`entries` holds each row's z, and `models` are by the column of their prediction."""
    workspace, width = outcome.workspace, design.width + len(models)
    rows = {role: outcome.columns[role] for role in ("rows", "before", "after")}
    ratios = workspace.view("ratios", _template("ratios", pattern=design.pattern, **rows))
    products = workspace.view("products", Query("models/moments:products", entries=entries))
    slopes = Query("steps/calibration/linear:slopes", ratios=ratios, products=products, width=width)
    of_multipliers = inverse(workspace, slopes, width)
    parts: list[Sql] = [Query("steps/calibration/linear:backward", ratios=ratios, entries=entries, keeps_totals=False)]
    of_models: list[Relation] = []
    paths: list[Sql] = []
    first = width
    for k, (column, model) in enumerate(models.items(), design.width):
        if moving := model.backward(outcome, first):
            first += moving.nodes
            context = {"gradients": moving.gradients, "pattern": model.pattern, "column": column, **rows}
            context["multipliers"] = outcome.fitted.tables["multipliers"]
            parts += [
                moving.scores,
                _template("through_predictions", members=members, cluster=design.pattern, **context),
            ]
            paths.append(
                _template("through_multipliers", entries=entries, population=moving.population, k=k, **context)
            )
            of_models.append(moving.inverse)

    def unchanged(inverses: Sequence[Relation]) -> list[Sql]:
        return [_template("unchanged", links=each) for each in inverses]

    links: list[list[Sql]] = [[of_multipliers, *unchanged(of_models)]]
    if of_models:
        links += [[*unchanged([of_multipliers, *of_models]), *paths], [*unchanged([of_multipliers]), *of_models]]
    return Derivative(
        stacked(workspace, parts),
        [stacked(workspace, each) for each in links],
        held=("predictions",) if len(of_models) < len(models) else (),
    )
