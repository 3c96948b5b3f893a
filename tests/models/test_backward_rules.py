"""A linearised standard error is that of the derivatives found by nudging each PSU's factor."""

import numpy as np
import pyarrow as pa
import pytest
from model_reference import propensity, sample
from surveys import alerts, as_matrix, counts, prep

pytestmark = pytest.mark.long

DATA, FRAME = sample(0, 150), sample(5, 450)
DATA |= {"pw": DATA["pw"] * len(FRAME["id"]) / DATA["pw"].sum(), "psu": DATA["household"] % 3}
MARGINS = {name: counts(DATA, name) for name in ("sex", "region")}
WHOLE = {"cluster": "household", "equal_within_cluster": True}
NUDGE = 1e-4


def linear(**arguments):
    sums = {"age": float(1.03 * DATA["pw"] @ DATA["age"])}
    return {"calibrate": {"method": "linear", "margins": MARGINS, "sums": sums, **arguments}}


def of_respondents(**arguments):
    return {"nonresponse": {"method": "calibration", "respondent": "responded", **arguments}}


def modelled(**arguments):
    models = {
        "visits": {"formula": "visits ~ age * sex", "family": "poisson"},
        "income": {"formula": "income ~ age + region"},
        "responded": {"formula": "responded ~ age", "family": "binomial"},
    }
    return {"model_calibration": {"x_formula": "rooms", "population": pa.table(FRAME), "models": models, **arguments}}


def trimmed(**arguments):
    """Between two other steps, so that what a bound holds back is seen."""
    return [
        {"nonresponse": {"respondent": "responded", "by": "sex"}},
        arguments,
        {"calibrate": {"margins": MARGINS, "tol": 1e-12}},
    ]


STEPS = {
    "households": [
        {"unknown_eligibility": {"unknown": "age % 13 = 0", "by": "region", "cluster": "household"}},
        {"drop_ineligible": {"ineligible": "age % 11 = 0"}},
        {"select_within": {"prob": "prob"}},
        {"nonresponse": {"respondent": "responded", "by": ["sex", "region"], "collapse": {"min_respondents": 25}}},
        {"assert": {"max_deff": 99}},
    ],
    "post-strata, rescaled": [
        {"calibrate": {"method": "poststratify", "margins": {"sex": MARGINS["sex"]}}},
        {"rescale": {"by": "region"}},
    ],
    "trim to the base": trimmed(trim={"max_ratio": 1.3, "by": "region"}),
    "trim without sharing": trimmed(trim={"max_ratio": 5, "min_ratio": 3, "reference": "value", "redistribute": False}),
    "trim in proportion": trimmed(trim_weights={"lower": 3, "upper": 7}),
    "trim in equal shares": trimmed(trim_weights={"upper": 7, "redistribute": "uniform"}),
    "round": [*trimmed(round={"method": "preserve_total"}), {"rescale": {"to": "total", "total": 9}}],
    "raking": [{"calibrate": {"margins": MARGINS, "tol": 1e-12, "maxit": 500}}],
    "raking with q": [linear(calfun="raking", q="prob")],
    "logit": [linear(calfun="logit", bounds=[0.7, 1.3])],
    "bounds": [linear(bounds=[0.85, 1.15])],
    "ridge": [linear(penalty={"age": 0.1, "default": 500}, q="prob")],
    "integrative ridge": [linear(penalty=30, **WHOLE)],
    "respondents by domain": [of_respondents(formula="age + sex", by="region", calfun="raking")],
    "integrative respondents": [of_respondents(formula="age + sex", **WHOLE)],
    "trim after a propensity": [propensity(), {"trim_calibrated": {"formula": "sex + age", "upper": 8, "lower": 2.3}}],
    "unweighted folds": [
        of_respondents(margins=MARGINS, respondent="household % 7 > 0"),
        propensity(respondent="at_home", formula="rooms + region", cluster="household", crossfit=3, weight_model=False),
    ],
    "classes": [propensity(num_classes=3, formula="sex * region")],
    "models": [modelled()],
    "integrative models in folds": [modelled(crossfit=3, **WHOLE)],
}


@pytest.mark.parametrize("name", STEPS)
def test_the_backward_rule_is_the_derivative_of_the_forward_one(name):
    factors = 1 + NUDGE * np.vstack([np.eye(3), -np.eye(3)])
    source = pa.table({"replicate": np.arange(18) // 3 + 1, "psu": np.arange(18) % 3, "factor": factors.ravel()})
    nudged = prep(DATA, *STEPS[name], replicates={"method": "factors", "source": source, "psu": "psu", "scale": 1})
    totals = as_matrix(nudged.replicate_weights(), 6, len(DATA["id"])) @ DATA["income"]
    u = (totals[:3] - totals[3:]) / (2 * NUDGE)
    fit = prep(DATA, *STEPS[name], design={"psu": "psu"})
    assert fit.total("income")["se"].to_pylist() == pytest.approx([np.sqrt(3 * u.var(ddof=1))], rel=1e-6)
    assert not {"not_converged", "held_predictions"} & set(alerts(fit))


def test_a_learners_predictions_are_held_and_say_so():
    models = {"income": {"formula": "income ~ age", "engine": "tree"}, "visits": {"formula": "visits ~ age"}}
    for step in (propensity(engine="tree"), modelled(models=models)):
        assert "held_predictions" in alerts(prep(DATA, step, design={"psu": "psu"}))
